#ifndef SERVER_GRAPH_STRONG_COMPONENTS_H_
#define SERVER_GRAPH_STRONG_COMPONENTS_H_

#include <span>

#include "absl/functional/function_ref.h"
#include "server/graph/digraph.h"

namespace reachd {

// Visits each strong component after all others that it leads to in `direction`. Takes linear time,
// and no recursion.
void ForEachStrongComponent(const Digraph& graph, Direction direction,
                            absl::FunctionRef<void(std::span<const VertexId>)> visit);

}  // namespace reachd

#endif  // SERVER_GRAPH_STRONG_COMPONENTS_H_
