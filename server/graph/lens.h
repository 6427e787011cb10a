#ifndef SERVER_GRAPH_LENS_H_
#define SERVER_GRAPH_LENS_H_

#include <cstddef>
#include <iterator>
#include <utility>

#include "server/graph/digraph.h"

namespace reachd {

// The vertices that a path may go on to from one, each once. Algorithms, the search for pairs and
// questions all get their edges as this range, which tells neither how many there are nor where
// they lie. So here alone is decided which edges count.
class Neighbors {
 public:
  class Iterator {
   public:
    explicit Iterator(Neighbors& range) : range_(range), current_(range.Next()) {}
    VertexId operator*() const { return current_; }
    void operator++() { current_ = range_.Next(); }
    bool operator==(std::default_sentinel_t) const { return current_ == kNoVertex; }

   private:
    Neighbors& range_;
    VertexId current_;
  };

  Neighbors() = default;
  explicit Neighbors(NeighborLists::Cursor stored, VertexId first = kNoVertex)
      : stored_(stored), first_(first) {}

  // kNoVertex at the end.
  [[gnu::always_inline]] VertexId Next() {
    return first_ != kNoVertex ? std::exchange(first_, kNoVertex) : stored_.Next();
  }

  Iterator begin() { return Iterator(*this); }
  static std::default_sentinel_t end() { return {}; }

 private:
  NeighborLists::Cursor stored_;
  VertexId first_ = kNoVertex;
};

// A graph as it looks from an origin. The root has an edge to each source, and for a backward
// origin, every other edge is turned around. The root may also be a vertex, or none. The graph must
// outlive it.
class Lens {
 public:
  explicit Lens(const Digraph& graph, Origin origin = {})
      : graph_(&graph),
        origin_(origin),
        out_(&graph.lists(origin.direction)),
        in_(&graph.lists(Opposite(origin.direction))),
        has_links_(origin.root != kNoVertex && !graph.HasVertex(origin.root)) {}

  Origin origin() const { return origin_; }

  // Valid until the next update.
  [[gnu::always_inline]] Neighbors Successors(VertexId v) const { return Neighbors(out_->Open(v)); }
  [[gnu::always_inline]] Neighbors Predecessors(VertexId v) const {
    const bool is_source = has_links_ && out_->Contains(origin_.root, v);
    return Neighbors(in_->Open(v), is_source ? origin_.root : kNoVertex);
  }
  [[gnu::always_inline]] Neighbors Toward(Direction direction, VertexId v) const {
    return direction == Direction::kForward ? Successors(v) : Predecessors(v);
  }

  // What it costs to go over them.
  size_t ScanCost(Direction direction, VertexId v) const { return lists(direction).size(v); }

  // Hints for that, in two stages.
  void PrefetchHead(Direction direction, VertexId v) const { lists(direction).PrefetchHead(v); }
  void PrefetchEntries(Direction direction, VertexId v) const {
    lists(direction).PrefetchEntries(v);
  }
  void PrefetchVertex(VertexId v) const {
    out_->PrefetchHead(v);
    in_->PrefetchHead(v);
  }

  bool HasVertex(VertexId v) const { return graph_->HasVertex(v); }

  // The n and the m of the paper, with the root and its edges.
  size_t vertex_count() const { return graph_->vertex_count() + 1; }
  size_t edge_count() const { return graph_->edge_count() + out_->size(origin_.root); }

  SlotSpace& slots() const { return graph_->slots(); }

 private:
  const NeighborLists& lists(Direction direction) const {
    return direction == Direction::kForward ? *out_ : *in_;
  }

  const Digraph* graph_;
  Origin origin_;
  const NeighborLists* out_;
  const NeighborLists* in_;
  bool has_links_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_LENS_H_
