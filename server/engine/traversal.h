#ifndef SERVER_ENGINE_TRAVERSAL_H_
#define SERVER_ENGINE_TRAVERSAL_H_

#include <cstdint>
#include <optional>
#include <string>

#include "reach/vertex_list.h"
#include "server/engine/graph_image.h"
#include "server/engine/long_read.h"
#include "server/engine/path_finder.h"

// What leads to a vertex, what it leads to, and what lies between two. A question that has no start
// of its own starts at the sources of `view`, and goes its way.
namespace reachd {

// As reach.v1.TraverseRequest.
struct TraversalQuestion {
  std::optional<std::string> start;
  Direction direction = Direction::kForward;
  uint64_t depth = UINT64_MAX;
};

struct Reached {
  reach::VertexList vertices;  // The nearest first.
  bool unknown = false;
};

BegunRead<Reached> BeginTraversal(Engine& engine, const View& view,
                                  const TraversalQuestion& question);

struct Routes {
  GraphImage image;  // Of just the vertices on them, and so of the edges among those.
  bool reachable = false;
  bool unknown = false;
  bool from_unknown = false;
};

LongRead<Routes> BeginRoutes(Engine& engine, const View& view, const PathQuestion& question);

}  // namespace reachd

#endif  // SERVER_ENGINE_TRAVERSAL_H_
