#ifndef SERVER_RPC_EXCHANGE_H_
#define SERVER_RPC_EXCHANGE_H_

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "base/errors.h"
#include "reach/request_parts.h"
#include "server/access/policy.h"
#include "server/rpc/backend.h"
#include "server/rpc/convert.h"
#include "server/runtime/call.h"
#include "server/runtime/registry.h"

namespace reachd {

// One call with a single request, as its method sees it. Methods are free of gRPC, and never block.
// Each either returns an error, or returns OK and sees to it that `reply` runs.
template <typename Answer>
struct Exchange {
  template <typename Request>
  absl::StatusOr<Request> Parse() {
    Request parsed;
    RETURN_IF_ERROR(ParseRequest(request, parsed));
    if constexpr (requires { parsed.has_min_revision(); }) {
      static_assert(Request::kMinRevisionFieldNumber == reach::kMinRevisionField);
      if (parsed.has_min_revision()) call.min_revision = parsed.min_revision();
    }
    return parsed;
  }

  // Finds the request's graph, if it has room for one more.
  absl::StatusOr<std::shared_ptr<HostedGraph>> Enter() const {
    ASSIGN_OR_RETURN(std::shared_ptr<HostedGraph> found, registry.Find(graph));
    RETURN_IF_ERROR(found->Admit());
    return found;
  }

  Registry& registry;
  ClusterView* cluster;  // Null on a single server.
  std::string graph;     // The name that the caller's right was checked on; use no other.
  // Checks a further right of the caller's. Valid until the method returns.
  std::function<absl::Status(Right, const std::string& graph)> check_right;
  std::string_view request;  // Encoded; valid until the method returns.
  Call call;
  Reply<Answer> reply;
};

// Makes the responses of a streaming call, each when the last has been sent. For one thread at a
// time.
class MessageSource {
 public:
  // Without a message and an end, it means "ask again when woken, or at `ask_again`".
  struct Step {
    std::optional<std::string> message;  // Encoded.
    std::optional<absl::Status> end;
    std::optional<std::chrono::steady_clock::time_point> ask_again;
  };

  virtual ~MessageSource() = default;

  // Called once, first. `wake` may be called from any thread, and does not block.
  virtual void Start(const std::function<void()>& /*wake*/) {}
  virtual Step Next() = 0;
};

using UnaryCall = Exchange<std::string>;  // Answered with the encoded response.
using StreamingCall = Exchange<std::unique_ptr<MessageSource>>;

using UnaryMethod = absl::Status(UnaryCall&);
using StreamingMethod = absl::Status(StreamingCall&);

// The methods of reach.v1.ReachService.
namespace methods {

// unary_methods.cc
UnaryMethod CreateGraph, GetGraph, DeleteGraph, SetAlgorithm, GetMetrics;
UnaryMethod InsertEdge, DeleteEdge, Query, Apply, LookUpVertices;

// listing_methods.cc
UnaryMethod ListGraphs, GetCluster;

// streaming_methods.cc
StreamingMethod GetPath, ListRoutes, ListVertices, Traverse, GetImpact, GetChokepoints;
StreamingMethod Export, WhatIf;

// watch_method.cc
StreamingMethod Watch;

}  // namespace methods
}  // namespace reachd

#endif  // SERVER_RPC_EXCHANGE_H_
