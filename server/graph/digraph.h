#ifndef SERVER_GRAPH_DIGRAPH_H_
#define SERVER_GRAPH_DIGRAPH_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "server/graph/neighbor_lists.h"
#include "server/graph/vertex_map.h"
#include "server/graph/vertex_set.h"

namespace reachd {

enum class Direction { kForward, kBackward };

constexpr Direction Opposite(Direction direction) {
  return direction == Direction::kForward ? Direction::kBackward : Direction::kForward;
}

// Where paths start, and which way they follow the edges.
struct Origin {
  VertexId root = kRoot;
  Direction direction = Direction::kForward;
};

struct Edge {
  VertexId head_or_none() const { return Select(tail != kNoVertex, head, kNoVertex); }
  VertexId tail;
  VertexId head;
};

// A directed graph over slots, without parallel edges. Updates take amortized constant time.
//
// To whoever keeps values per slot, a removed vertex is merely an isolated one that may get edges
// again, so reusing a slot needs no notice. Not thread-safe.
class Digraph {
 public:
  Digraph() { vertices_.Insert(kRoot); }

  // Returns an isolated vertex.
  VertexId AddVertex() {
    const VertexId v = free_slots_.empty() ? slots_.Add() : free_slots_.back();
    if (!free_slots_.empty()) free_slots_.pop_back();
    vertices_.Insert(v);
    return v;
  }

  // An isolated vertex may be removed, and then restored for as long as its slot is not freed.
  void RemoveVertex(VertexId v) { vertices_.Erase(v); }
  bool RestoreVertex(VertexId v) { return vertices_.Insert(v); }
  void FreeSlot(VertexId v) { free_slots_.push_back(v); }

  // A further root is a slot that is no vertex. It lists its sources as its neighbors in one
  // direction, and stands in no list itself, so nothing leads to it. Its links count as no edges.
  VertexId AddRoot() {
    const VertexId root = AddVertex();
    RemoveVertex(root);
    return root;
  }
  void LinkRoot(Origin origin, VertexId v) {
    if (!IsSource(origin, v)) ListsOf(origin).Append(origin.root, v);
  }
  void UnlinkRoot(Origin origin, VertexId v) { ListsOf(origin).Remove(origin.root, v); }

  // For any root.
  std::span<const VertexId> Sources(Origin origin) const {
    return Neighbors(origin.direction)[origin.root];
  }
  bool IsSource(Origin origin, VertexId v) const {
    return Neighbors(origin.direction).Find(origin.root, v) != NeighborLists::kAbsent;
  }

  bool HasVertex(VertexId v) const { return vertices_.Contains(v); }
  const VertexSet& vertices() const { return vertices_; }

  bool HasEdge(VertexId u, VertexId v) const { return NeighborLists::HasEither(out_, u, in_, v); }

  // Both return whether the graph changed.
  bool InsertEdge(VertexId u, VertexId v) {
    if (HasEdge(u, v)) return false;
    out_.Append(u, v);
    in_.Append(v, u);
    ++edge_count_;
    return true;
  }
  bool DeleteEdge(VertexId u, VertexId v) {
    if (out_.Remove(u, v) == NeighborLists::kAbsent) return false;
    in_.Remove(v, u);
    --edge_count_;
    return true;
  }

  // In no particular order; valid until the next update.
  std::span<const VertexId> Successors(VertexId v) const { return out_[v]; }
  std::span<const VertexId> Predecessors(VertexId v) const { return in_[v]; }
  const NeighborLists& Neighbors(Direction direction) const {
    return direction == Direction::kForward ? out_ : in_;
  }

  // Hints that `far` will be updated in a while, and `near`, which was far before, soon. Entries
  // without a tail are ignored.
  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const {
    for (const Edge edge : far) {
      out_.PrefetchHead(edge.tail);
      in_.PrefetchHead(edge.head_or_none());
    }
    for (const Edge edge : near) {
      out_.PrefetchUpdate(edge.tail, edge.head);
      in_.PrefetchUpdate(edge.head_or_none(), edge.tail);
    }
  }

  void PrefetchVertex(VertexId v) const {
    out_.PrefetchHead(v);
    in_.PrefetchHead(v);
  }

  bool IsIsolated(VertexId v) const { return out_[v].empty() && in_[v].empty(); }

  // The n and the m of the paper. They include the root and its edges.
  size_t vertex_count() const { return vertices_.size(); }
  size_t edge_count() const { return edge_count_; }

  // Attaching an array to the slots does not change the graph.
  SlotSpace& slots() const { return slots_; }

 private:
  NeighborLists& ListsOf(Origin origin) {
    return origin.direction == Direction::kForward ? out_ : in_;
  }

  mutable SlotSpace slots_;
  NeighborLists out_{slots_};
  NeighborLists in_{slots_};
  VertexSet vertices_{slots_};
  std::vector<VertexId> free_slots_;
  size_t edge_count_ = 0;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_DIGRAPH_H_
