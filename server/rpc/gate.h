#ifndef SERVER_RPC_GATE_H_
#define SERVER_RPC_GATE_H_

#include <grpcpp/server_context.h>

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "server/rpc/backend.h"
#include "server/runtime/call.h"

namespace reachd {

// Leaves out the status's details.
grpc::Status ToGrpc(const absl::Status& status);

// How many calls of one kind may be open. Thread-safe.
class Quota {
 public:
  Quota(const char* what, const char* flag, uint64_t limit)
      : what_(what), flag_(flag), limit_(limit) {}

  // The place is taken while the pointer lives.
  absl::StatusOr<std::shared_ptr<void>> Take();

 private:
  const char* const what_;
  const char* const flag_;
  const uint64_t limit_;
  std::atomic<uint64_t> used_ = 0;
};

// What a method demands of its calls.
struct MethodRule {
  // On the graph that the request names. Without one, any known caller passes, and the method must
  // check each graph that it shows.
  std::optional<Right> right;
  Quota* quota = nullptr;
};

// Stands between one call and its method: no request gets by without Admit(). Not thread-safe.
class Gate {
 public:
  Gate(const Backend& backend, MethodRule rule, grpc::CallbackServerContext* context);

  // Checks that the caller is known, and takes the call's place in its quota.
  absl::Status Open();

  // Does that, checks the caller's right and the request's size, and returns the graph that the
  // request names. A later request of a stream need not name it again.
  absl::StatusOr<std::string> Admit(std::string_view request);

  // Checks the caller's rights again, since they may have been reloaded.
  absl::Status Recheck() const { return Check(rule_.right, graph_); }
  absl::Status Check(std::optional<Right> right, const std::string& graph) const;

  Call MakeCall() const;

  // Converts `status`, and passes its details on as trailing metadata.
  grpc::Status Outcome(const absl::Status& status) const;

  // Gives back the call's place in its quota.
  void Leave() { place_.reset(); }

  const Backend& backend() const { return backend_; }

 private:
  const Backend& backend_;
  const MethodRule rule_;
  grpc::CallbackServerContext* const context_;
  Credentials credentials_;
  std::shared_ptr<void> place_;
  std::string graph_;
};

}  // namespace reachd

#endif  // SERVER_RPC_GATE_H_
