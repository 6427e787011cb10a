#include "server/engine/path_finder.h"

#include <algorithm>
#include <vector>

#include "reach/errors.h"

namespace reachd {

absl::StatusOr<reach::VertexList> PathFinder::Find(const PathQuestion& question,
                                                   const Interruption& interruption) {
  const VertexId from = question.from ? engine_.names().Find(*question.from) : kRoot;
  const VertexId to = engine_.names().Find(question.to);
  Algorithm& algorithm = engine_.algorithm();
  const bool has_tree = from == kRoot && algorithm.reached() != nullptr;
  if (from == kNoVertex || to == kNoVertex || (has_tree && !algorithm.Query(to))) {
    return reach::VertexList();
  }

  std::vector<VertexId> path;
  if (has_tree && (!question.shortest || algorithm.Level(to))) {
    for (VertexId v = to; v != kRoot; v = *algorithm.Parent(v)) path.push_back(v);
    std::ranges::reverse(path);
  } else {
    ASSIGN_OR_RETURN(const VertexId meeting, Search(from, to, question.shortest, interruption));
    if (meeting == kNoVertex) return reach::VertexList();
    for (VertexId v = meeting; v != kNoVertex; v = forward_.Via(v)) path.push_back(v);
    std::ranges::reverse(path);
    for (VertexId v = backward_.Via(meeting); v != kNoVertex; v = backward_.Via(v))
      path.push_back(v);
  }

  reach::VertexList names;
  for (const VertexId v : path) {
    if (v != kRoot) names.Add(engine_.names().NameOf(v));
  }
  return names;
}

// Two searches that take turns edge by edge meet soon, but not always on a shortest path. For that,
// only the backward one runs.
absl::StatusOr<VertexId> PathFinder::Search(VertexId from, VertexId to, bool shortest,
                                            const Interruption& interruption) {
  constexpr uint64_t kStepsPerPoll = 4096;
  forward_.Clear();
  backward_.Clear();
  forward_.Seed(from);
  backward_.Seed(to);
  if (from == to) return to;
  for (uint64_t steps = 0;; ++steps) {
    if (steps % kStepsPerPoll == 0) RETURN_IF_ERROR(interruption());
    const bool go_forward = !shortest && steps % 2 == 0;
    StepwiseSearch& search = go_forward ? forward_ : backward_;
    const StepwiseSearch& other = go_forward ? backward_ : forward_;
    const auto step = search.Next();
    if (!step) return kNoVertex;
    if (search.Visit(*step) && other.HasVisited(step->neighbor)) return step->neighbor;
  }
}

}  // namespace reachd
