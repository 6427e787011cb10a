// Tarjan, "Depth-First Search and Linear Graph Algorithms".

#include "server/graph/strong_components.h"

#include <algorithm>
#include <cstdint>
#include <vector>

namespace reachd {
namespace {

class ComponentSearch {
 public:
  using Visit = absl::FunctionRef<void(std::span<const VertexId>)>;

  ComponentSearch(const Digraph& graph, Direction direction, Visit visit)
      : lists_(graph.Neighbors(direction)), visit_(visit), places_(graph.slots().size()) {}

  void From(VertexId start) {
    if (places_[start] == kUnseen) Enter(start);
    while (!path_.empty()) {
      Frame& top = path_.back();
      const std::span<const VertexId> list = lists_[open_[top.place - 1]];
      for (; top.next < list.size() && places_[list[top.next]] != kUnseen; ++top.next)
        top.lowest = std::min(top.lowest, places_[list[top.next]]);
      top.next < list.size() ? Enter(list[top.next++]) : Leave();
    }
  }

 private:
  static constexpr uint32_t kUnseen = 0;
  static constexpr uint32_t kDone = UINT32_MAX;

  struct Frame {
    uint32_t place;
    uint32_t lowest;  // The lowest place that it is known to lead to.
    uint32_t next;    // In its list.
  };

  void Enter(VertexId v) {
    open_.push_back(v);
    places_[v] = open_.size();
    path_.push_back({places_[v], places_[v], 0});
  }

  void Leave() {
    const Frame left = path_.back();
    path_.pop_back();
    if (left.lowest < left.place) {
      path_.back().lowest = std::min(path_.back().lowest, left.lowest);
      return;
    }
    const std::span<const VertexId> members = std::span(open_).subspan(left.place - 1);
    visit_(members);
    for (const VertexId v : members) places_[v] = kDone;
    open_.resize(left.place - 1);
  }

  const NeighborLists& lists_;
  const Visit visit_;
  std::vector<VertexId> open_;    // Those that are seen, and in no component yet.
  std::vector<uint32_t> places_;  // By slot: where it is among those, counted from 1.
  std::vector<Frame> path_;
};

}  // namespace

void ForEachStrongComponent(const Digraph& graph, Direction direction,
                            absl::FunctionRef<void(std::span<const VertexId>)> visit) {
  ComponentSearch search(graph, direction, visit);
  for (VertexId v = kRoot; v < graph.slots().size(); ++v) {
    if (graph.HasVertex(v)) search.From(v);
  }
}

}  // namespace reachd
