#ifndef SERVER_ENGINE_PATH_FINDER_H_
#define SERVER_ENGINE_PATH_FINDER_H_

#include <functional>
#include <optional>

#include "absl/status/statusor.h"
#include "reach/vertex_list.h"
#include "server/algorithms/stepwise_search.h"
#include "server/engine/engine.h"

namespace reachd {

struct PathQuestion {
  std::optional<std::string> from;  // Any source if absent.
  std::string to;
  bool shortest = false;
};

// Finds paths in an engine's graph, between batches. Not thread-safe.
class PathFinder {
 public:
  // Polled during a search; its error ends the search.
  using Interruption = std::function<absl::Status()>;

  explicit PathFinder(Engine& engine) : engine_(engine) {}

  // The vertices of the path, from its start; none if there is no path. Reads the algorithm's tree
  // if that answers the question, and else searches.
  absl::StatusOr<reach::VertexList> Find(const PathQuestion& question,
                                         const Interruption& interruption);

 private:
  // Returns a vertex that both searches have visited, or kNoVertex.
  absl::StatusOr<VertexId> Search(VertexId from, VertexId to, bool shortest,
                                  const Interruption& interruption);

  Engine& engine_;
  WorkCounters work_;  // Not the algorithm's.
  StepwiseSearch forward_{engine_.graph(), Direction::kForward, work_};
  StepwiseSearch backward_{engine_.graph(), Direction::kBackward, work_};
};

}  // namespace reachd

#endif  // SERVER_ENGINE_PATH_FINDER_H_
