#ifndef SERVER_RUNTIME_REQUEST_H_
#define SERVER_RUNTIME_REQUEST_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "server/algorithms/catalog.h"
#include "server/journal/journal.h"
#include "server/runtime/call.h"
#include "server/runtime/graph_state.h"

namespace reachd {

// Something that takes a turn on a graph's writer thread. See GraphWriter for its way.
class Request {
 public:
  enum class Kind : uint8_t { kRead, kWrite };

  // What a turn leaves for the journal, and for watchers. A read leaves nothing.
  struct Effect {
    std::variant<std::monostate, JournalEntry, AlgorithmSpec> record;
    RevisionChanges changes;
  };

  // `bytes` is the memory that it holds while it waits.
  Request(Call call, size_t bytes, Kind kind)
      : call_(std::move(call)), bytes_(bytes), kind_(kind) {}
  virtual ~Request() = default;

  // At most once, on the writer thread. After an error the graph must be as it was.
  virtual absl::StatusOr<Effect> Run(GraphState& state) = 0;

  // Exactly once, on any thread. With OK, Run() has succeeded and what it saw may be shown.
  virtual void Finish(const absl::Status& status) = 0;

  const Call& call() const { return call_; }
  size_t bytes() const { return bytes_; }
  bool writes() const { return kind_ == Kind::kWrite; }

 private:
  const Call call_;
  const size_t bytes_;
  const Kind kind_;
};

// A request that leaves the graph as it is, and replies with what `read` returns.
template <typename T>
class ReadRequest final : public Request {
 public:
  using Read = absl::AnyInvocable<absl::StatusOr<T>(GraphState&)>;

  ReadRequest(const Call& call, size_t bytes, Read read, Reply<T> reply)
      : Request(call, bytes, Kind::kRead), read_(std::move(read)), reply_(std::move(reply)) {}

  absl::StatusOr<Effect> Run(GraphState& state) override {
    result_ = read_(state);
    if (!result_.ok()) return result_.status();
    return Effect();
  }

  void Finish(const absl::Status& status) override {
    std::move(reply_)(status.ok() ? std::move(result_) : status);
  }

 private:
  Read read_;
  Reply<T> reply_;
  absl::StatusOr<T> result_;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_REQUEST_H_
