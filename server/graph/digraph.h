#ifndef SERVER_GRAPH_DIGRAPH_H_
#define SERVER_GRAPH_DIGRAPH_H_

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "server/graph/neighbor_lists.h"
#include "server/graph/vertex_set.h"

namespace reachd {

enum class Direction : uint8_t { kForward, kBackward };

constexpr Direction Opposite(Direction direction) {
  return direction == Direction::kForward ? Direction::kBackward : Direction::kForward;
}

// Where paths start, and which way they follow the edges.
struct Origin {
  VertexId root = kNoVertex;
  Direction direction = Direction::kForward;
};

struct Edge {
  VertexId head_or_none() const { return Select(tail != kNoVertex, head, kNoVertex); }
  Edge Toward(Direction direction) const {
    return direction == Direction::kForward ? *this : Edge{head, tail};
  }

  VertexId tail;
  VertexId head;
};

// A directed graph over slots, without parallel edges. Updates take amortized constant time.
//
// A *root* is a slot that is no vertex. It lists a view's sources as its neighbors, which makes
// every algorithm a single-source one. It stands in no list itself, and its links are no edges.
//
// To whoever keeps values per slot, a removed vertex is merely an isolated one that may get edges
// again, so reusing a slot needs no notice. Not thread-safe.
class Digraph {
 public:
  explicit Digraph(Account& account) : slots_(account) {}

  // Returns an isolated slot, which is no vertex yet.
  VertexId TakeSlot() {
    if (free_slots_.empty()) return slots_.Add();
    const VertexId v = free_slots_.back();
    free_slots_.pop_back();
    return v;
  }
  void FreeSlot(VertexId v) { free_slots_.push_back(v); }

  // For an isolated slot. All four return whether anything changed.
  bool AddVertex(VertexId v) { return vertices_.Insert(v); }
  bool RemoveVertex(VertexId v) { return vertices_.Erase(v); }

  bool Link(Origin origin, VertexId v) {
    if (IsSource(origin, v)) return false;
    lists(origin.direction).Insert(origin.root, v);
    return true;
  }
  bool Unlink(Origin origin, VertexId v) { return lists(origin.direction).Erase(origin.root, v); }

  bool IsSource(Origin origin, VertexId v) const {
    return lists(origin.direction).Contains(origin.root, v);
  }
  size_t CountSources(Origin origin) const { return lists(origin.direction).size(origin.root); }

  bool HasVertex(VertexId v) const { return vertices_.Contains(v); }
  const VertexSet& vertices() const { return vertices_; }

  bool HasEdge(Edge edge) const { return out().Contains(edge.tail, edge.head); }

  // Both return whether the graph changed.
  [[gnu::always_inline]] bool InsertEdge(Edge edge) {
    if (HasEdge(edge)) return false;
    lists_[0].Insert(edge.tail, edge.head);
    lists_[1].Insert(edge.head, edge.tail);
    ++edge_count_;
    return true;
  }
  [[gnu::always_inline]] bool DeleteEdge(Edge edge) {
    if (!lists_[0].Erase(edge.tail, edge.head)) return false;
    lists_[1].Erase(edge.head, edge.tail);
    --edge_count_;
    return true;
  }

  // All that is stored. Whoever follows paths looks through a Lens instead.
  const NeighborLists& lists(Direction toward) const { return lists_[static_cast<size_t>(toward)]; }
  NeighborLists& lists(Direction toward) { return lists_[static_cast<size_t>(toward)]; }
  const NeighborLists& out() const { return lists_[0]; }
  const NeighborLists& in() const { return lists_[1]; }

  // Hints that `far` will be updated in a while, and `near`, which was far before, soon. Entries
  // without a tail are ignored.
  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const {
    for (const Edge edge : far) {
      out().PrefetchHead(edge.tail);
      in().PrefetchHead(edge.head_or_none());
    }
    for (const Edge edge : near) {
      out().PrefetchUpdate(edge.tail, edge.head);
      in().PrefetchUpdate(edge.head_or_none(), edge.tail);
    }
  }

  bool IsIsolated(VertexId v) const { return (out().size(v) | in().size(v)) == 0; }

  size_t vertex_count() const { return vertices_.size(); }
  size_t edge_count() const { return edge_count_; }

  // Attaching an array to the slots does not change the graph.
  SlotSpace& slots() const { return slots_; }

 private:
  mutable SlotSpace slots_;
  std::array<NeighborLists, 2> lists_{NeighborLists(slots_), NeighborLists(slots_)};
  VertexSet vertices_{slots_};
  std::pmr::vector<VertexId> free_slots_{&slots_.account()};
  size_t edge_count_ = 0;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_DIGRAPH_H_
