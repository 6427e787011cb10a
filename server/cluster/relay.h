#ifndef SERVER_CLUSTER_RELAY_H_
#define SERVER_CLUSTER_RELAY_H_

#include <grpcpp/generic/async_generic_service.h>

#include <atomic>
#include <memory>
#include <string>
#include <utility>

#include "server/access/access.h"
#include "server/cluster/router.h"
#include "server/journal/incarnation.h"
#include "server/rpc/gate.h"

namespace reachd {

// What the clients of a cluster talk to. It passes each call on to the server that should answer
// it, which may be this one, and holds it while there is none.
//
// It only turns strangers away. Rights are checked by the service that answers.
class Relay final : public grpc::CallbackGenericService {
 public:
  // `home` leads to this server's own service. The others must outlive the relay.
  Relay(Router& router, const Access& access, const Limits& limits,
        std::shared_ptr<grpc::Channel> home)
      : router_(router),
        access_(access),
        home_(std::move(home)),
        streams_("too many streams are open", "--max-streams", limits.max_streams) {}

  grpc::ServerGenericBidiReactor* CreateReactor(
      grpc::GenericCallbackServerContext* context) override;

  // From now on, calls are told to try another server.
  void TurnAway() { turns_away_ = true; }

  // Whether a call is under way that has an end, unlike a watch or a stream of batches.
  bool has_bounded_calls() const { return bounded_.use_count() > 1; }

  // A method that no other server has, and whether it has been called.
  const std::string& probe_method() const { return probe_method_; }
  bool was_probed() const { return was_probed_; }

 private:
  class RelayedCall;

  Router& router_;
  const Access& access_;
  const std::shared_ptr<grpc::Channel> home_;
  const std::string probe_method_ = "/reach.Probe/" + NewIncarnation();
  std::atomic<bool> was_probed_ = false;
  std::atomic<bool> turns_away_ = false;
  const std::shared_ptr<const bool> bounded_ =
      std::make_shared<bool>();  // Each of those has a share.
  Quota streams_;                // Until its first request, no other server counts a stream.
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_RELAY_H_
