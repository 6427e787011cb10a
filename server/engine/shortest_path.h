#ifndef SERVER_ENGINE_SHORTEST_PATH_H_
#define SERVER_ENGINE_SHORTEST_PATH_H_

#include <vector>

#include "absl/status/statusor.h"
#include "server/engine/walk.h"

namespace reachd {

// Searches from both ends, and needs both kinds of lists. The path starts with the origin's root,
// and does not go through `avoided`. It is empty if there is none.
absl::StatusOr<std::vector<VertexId>> ShortestPath(const GraphVersion& version, Origin origin,
                                                   VertexId to, const Interruption& interruption,
                                                   VertexId avoided = kNoVertex);

}  // namespace reachd

#endif  // SERVER_ENGINE_SHORTEST_PATH_H_
