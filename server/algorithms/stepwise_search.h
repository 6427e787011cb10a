#ifndef SERVER_ALGORITHMS_STEPWISE_SEARCH_H_
#define SERVER_ALGORITHMS_STEPWISE_SEARCH_H_

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>

#include "server/algorithms/work.h"
#include "server/graph/lens.h"
#include "server/graph/vertex_set.h"

namespace reachd {

// A breadth-first search that its user drives one edge at a time, so that two of them can run in
// step. The user decides which vertices to visit. The graph must not change between Begin() and
// the last step.
class StepwiseSearch {
 public:
  // `neighbor` is adjacent to the visited vertex `via`, in the direction of the search.
  struct Step {
    VertexId via;
    VertexId neighbor;
  };

  StepwiseSearch(const Digraph& graph, Direction direction, WorkCounters& work)
      : graph_(graph),
        direction_(direction),
        work_(work),
        visited_(graph.slots()),
        via_(&graph.slots().account()) {}

  void Begin(const Lens& graph) {
    graph_ = graph;
    visited_.Clear();
    Release(via_);
    expanded_ = 0;
    remaining_ = {};
  }

  // Adds a starting point.
  void Seed(VertexId v) { Visit({.via = kNoVertex, .neighbor = v}); }

  // Queues the neighbor of the last step, or of one from the first seed. Returns false if it has
  // been visited before.
  bool Visit(Step step) {
    if (!visited_.Insert(step.neighbor)) return false;
    via_.push_back(step.via == kNoVertex ? kSeed : std::max<size_t>(expanded_, 1) - 1);
    graph_.PrefetchHead(direction_, step.neighbor);
    return true;
  }

  // The next edge, or nothing once the search is exhausted.
  std::optional<Step> Next() {
    VertexId neighbor = kNoVertex;
    while ((neighbor = remaining_.Next()) == kNoVertex) {
      if (expanded_ == visited_.size()) return std::nullopt;
      current_ = visited_.members()[expanded_++];
      remaining_ = graph_.Toward(direction_, current_);
      ++work_.vertices_scanned;
    }
    ++work_.edges_scanned;
    return Step{.via = current_, .neighbor = neighbor};
  }

  bool HasVisited(VertexId v) const { return visited_.Contains(v); }
  std::span<const VertexId> visited() const { return visited_.members(); }

  // Calls `visit` with the visited vertex `v`, then with those by which it was found, back to a
  // seed or until that returns false.
  template <typename Visit>
  void WalkBack(VertexId v, Visit visit) const {
    uint32_t place = visited().size() - 1;
    while (visited()[place] != v) --place;
    work_.vertices_scanned += (visited().size() - place) / 16;
    while (visit(visited()[place]) && via_[place] != kSeed) place = via_[place];
  }

 private:
  static constexpr uint32_t kSeed = UINT32_MAX;

  Lens graph_;
  const Direction direction_;
  WorkCounters& work_;
  VertexMarks visited_;
  std::pmr::vector<uint32_t> via_;  // For each of those, the place of the one it was found from.
  size_t expanded_ = 0;
  VertexId current_ = kNoVertex;
  Neighbors remaining_;
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_STEPWISE_SEARCH_H_
