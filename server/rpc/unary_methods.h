#ifndef SERVER_RPC_UNARY_METHODS_H_
#define SERVER_RPC_UNARY_METHODS_H_

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "server/runtime/call.h"
#include "server/runtime/registry.h"

namespace reachd {

// One unary call, as its method sees it.
struct UnaryCall {
  Registry& registry;
  std::string_view request;  // Encoded; valid until the method returns.
  Call call;
  Reply<std::string> reply;  // Takes the encoded response.
};

// The unary methods of reach.v1.ReachService, free of gRPC. None of them blocks. Each either
// returns an error, or returns OK and sees to it that `reply` runs.
using UnaryMethod = absl::Status(UnaryCall&);

namespace methods {
UnaryMethod CreateGraph, GetGraph, ListGraphs, DeleteGraph, GetMetrics;
UnaryMethod InsertEdge, DeleteEdge, Query, Apply;
}  // namespace methods

}  // namespace reachd

#endif  // SERVER_RPC_UNARY_METHODS_H_
