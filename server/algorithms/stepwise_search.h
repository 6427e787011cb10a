#ifndef SERVER_ALGORITHMS_STEPWISE_SEARCH_H_
#define SERVER_ALGORITHMS_STEPWISE_SEARCH_H_

#include <cstddef>
#include <optional>
#include <span>

#include "server/algorithms/work.h"
#include "server/graph/digraph.h"
#include "server/graph/vertex_set.h"

namespace reachd {

// A breadth-first search that its user drives one edge at a time, so that two of them can run in
// step. The user decides which vertices to visit. The graph must not change between Clear() and
// the last step.
class StepwiseSearch {
 public:
  // `neighbor` is adjacent to the visited vertex `via`, in the direction of the search.
  struct Step {
    VertexId via;
    VertexId neighbor;
  };

  StepwiseSearch(const Digraph& graph, Direction direction, WorkCounters& work)
      : neighbors_(graph.Neighbors(direction)),
        work_(work),
        visited_(graph.slots()),
        via_(graph.slots()) {}

  void Clear() {
    visited_.Clear();
    expanded_ = 0;
    remaining_ = {};
  }

  // Adds a starting point.
  void Seed(VertexId v) { Visit({.via = kNoVertex, .neighbor = v}); }

  // Queues the step's neighbor. Returns false if it has been visited before.
  bool Visit(Step step) {
    if (!visited_.Insert(step.neighbor)) return false;
    via_[step.neighbor] = step.via;
    neighbors_.PrefetchHead(step.neighbor);
    return true;
  }

  // The next edge, or nothing once the search is exhausted.
  std::optional<Step> Next() {
    while (remaining_.empty()) {
      if (expanded_ == visited_.size()) return std::nullopt;
      current_ = visited_.members()[expanded_++];
      remaining_ = neighbors_[current_];
      ++work_.vertices_scanned;
    }
    const VertexId neighbor = remaining_.front();
    remaining_ = remaining_.subspan(1);
    ++work_.edges_scanned;
    return Step{.via = current_, .neighbor = neighbor};
  }

  bool HasVisited(VertexId v) const { return visited_.Contains(v); }
  std::span<const VertexId> visited() const { return visited_.members(); }

  // The vertex from which the visited vertex `v` was found; kNoVertex for a seed.
  VertexId Via(VertexId v) const { return via_[v]; }

 private:
  const NeighborLists& neighbors_;
  WorkCounters& work_;
  VertexMarks visited_;
  VertexMap<VertexId> via_;
  size_t expanded_ = 0;
  VertexId current_ = kNoVertex;
  std::span<const VertexId> remaining_;
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_STEPWISE_SEARCH_H_
