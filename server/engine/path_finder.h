#ifndef SERVER_ENGINE_PATH_FINDER_H_
#define SERVER_ENGINE_PATH_FINDER_H_

#include <optional>
#include <string>

#include "reach/vertex_list.h"
#include "server/engine/engine.h"
#include "server/engine/long_read.h"

namespace reachd {

struct PathQuestion {
  std::optional<std::string> from;  // If absent, any source of the view, and in its direction.
  std::string to;
  bool shortest = false;
};

struct FoundPath {
  reach::VertexList vertices;  // From its start; none if there is no path.
  bool unknown = false;
  bool from_unknown = false;
};

// Reads the algorithm's tree if that answers the question quickly, and else leaves a search.
BegunRead<FoundPath> BeginPath(Engine& engine, const View& view, const PathQuestion& question);

struct PairAnswer {
  bool reachable = false;
  bool unknown = false;
  bool from_unknown = false;
};

// Asks the index of pairs, and leaves a search if that cannot tell quickly. The question must have
// a start.
BegunRead<PairAnswer> BeginPairQuery(Engine& engine, const PathQuestion& question);

}  // namespace reachd

#endif  // SERVER_ENGINE_PATH_FINDER_H_
