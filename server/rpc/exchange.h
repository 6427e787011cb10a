#ifndef SERVER_RPC_EXCHANGE_H_
#define SERVER_RPC_EXCHANGE_H_

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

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
    if constexpr (requires { parsed.view(); }) call.view = parsed.view();
    if constexpr (requires { parsed.has_from_vertex(); }) {
      if (parsed.has_from_vertex()) RETURN_IF_ERROR(RefuseView());
    }
    return parsed;
  }

  // For a request that says where to start.
  absl::Status RefuseView() const {
    if (call.view.empty()) return absl::OkStatus();
    return reach::InvalidArgument("a question starts at a vertex or at a view's sources, not both");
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

// A reply for the runtime that answers the call with a Response, which `fill` makes from a T.
template <typename Response, typename T, typename Filler>
Reply<T> Respond(Reply<std::string> reply, Filler fill) {
  return [reply = std::move(reply), fill](absl::StatusOr<T> outcome) mutable {
    if (!outcome.ok()) return std::move(reply)(outcome.status());
    Response response;
    if constexpr (requires { response.set_revision(outcome->revision); }) {
      response.set_revision(outcome->revision);
      response.set_incarnation(outcome->incarnation);
    }
    fill(*outcome, response);
    std::move(reply)(response.SerializeAsString());
  };
}

// The methods of reach.v1.ReachService.
namespace methods {

// unary_methods.cc
UnaryMethod CreateGraph, GetGraph, DeleteGraph, SetAlgorithm, GetMetrics;
UnaryMethod InsertEdge, DeleteEdge, Query, Apply, LookUpVertices;

// browsing_methods.cc
UnaryMethod SearchVertices, ListNeighbors, GetImpactTree;

// view_methods.cc
UnaryMethod AddView, ListViews, DropView;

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
