#ifndef SERVER_ENGINE_PATH_FINDER_H_
#define SERVER_ENGINE_PATH_FINDER_H_

#include <optional>
#include <string>

#include "reach/vertex_list.h"
#include "server/engine/engine.h"
#include "server/engine/long_read.h"

namespace reachd {

struct PathQuestion {
  std::optional<std::string> from;  // Any source if absent.
  std::string to;
  bool shortest = false;
};

struct FoundPath {
  reach::VertexList vertices;  // From its start; none if there is no path.
  bool unknown = false;
  bool from_unknown = false;
};

// Reads the algorithm's tree if that answers the question quickly, and else leaves a search.
BegunRead<FoundPath> BeginPath(Engine& engine, const PathQuestion& question);

}  // namespace reachd

#endif  // SERVER_ENGINE_PATH_FINDER_H_
