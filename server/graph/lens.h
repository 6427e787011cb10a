#ifndef SERVER_GRAPH_LENS_H_
#define SERVER_GRAPH_LENS_H_

#include <cstddef>
#include <iterator>
#include <utility>

#include "server/graph/digraph.h"

namespace reachd {

// The vertices that a path may go on to from one, each once. Algorithms, the search for pairs and
// questions all get their edges as this range, which tells neither how many there are nor where
// they lie.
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
  explicit Neighbors(NeighborLists::Cursor stored, PayloadStore::Span payloads = {})
      : stored_(stored), payloads_(payloads) {}

  // From now on, leaves out what does not pass. The list is that of `v`.
  void Sift(const Sieve& sieve, VertexId v, Direction direction, PayloadStore::Span payloads) {
    if (!sieve.Passes(v)) stored_ = {};
    sieve_ = &sieve;
    payloads_ = payloads;
    owner_ = v;
    direction_ = direction;
  }

  void Prepend(VertexId v) { first_ = v; }

  // kNoVertex at the end.
  [[gnu::always_inline]] VertexId Next() {
    if (first_ != kNoVertex) return std::exchange(first_, kNoVertex);
    while (true) {
      const VertexId w = stored_.Next();
      if (sieve_ == nullptr || w == kNoVertex) [[likely]]
        return w;
      if (sieve_->Passes(Edge{owner_, w}.Toward(direction_), payloads_.KindAt(stored_.index())))
        return w;
    }
  }

  // Of the last one, if the range was given its list's.
  Share payload() const { return payloads_.At(stored_.index()); }

  Iterator begin() { return Iterator(*this); }
  static std::default_sentinel_t end() { return {}; }

 private:
  NeighborLists::Cursor stored_;
  VertexId first_ = kNoVertex;
  VertexId owner_ = kNoVertex;
  const Sieve* sieve_ = nullptr;
  PayloadStore::Span payloads_;
  Direction direction_ = {};
};

// A graph as it looks from an origin. The root has an edge to each source, and for a backward
// origin, every other edge is turned around. The root may also be a vertex, or none. The graph, and
// the sieve if there is one, must outlive it. Without one, it leaves out just what is down.
class Lens {
 public:
  explicit Lens(const Digraph& graph, Origin origin = {}, const Sieve* sieve = nullptr)
      : graph_(&graph),
        sieve_(sieve),
        origin_(origin),
        out_(&graph.lists(origin.direction)),
        in_(&graph.lists(Opposite(origin.direction))),
        has_links_(origin.root != kNoVertex && !graph.HasVertex(origin.root)) {}

  Origin origin() const { return origin_; }

  // Valid until the next update.
  [[gnu::always_inline]] Neighbors Successors(VertexId v) const {
    return Open(*out_, origin_.direction, v);
  }
  [[gnu::always_inline]] Neighbors Predecessors(VertexId v) const {
    const bool is_source = has_links_ && out_->Contains(origin_.root, v) &&
                           !graph_->marks().Hides(Edge{origin_.root, v}.Toward(origin_.direction));
    Neighbors tails = Open(*in_, Opposite(origin_.direction), v);
    tails.Prepend(is_source ? origin_.root : kNoVertex);
    return tails;
  }
  [[gnu::always_inline]] Neighbors Toward(Direction direction, VertexId v) const {
    return direction == Direction::kForward ? Successors(v) : Predecessors(v);
  }

  // What it costs to go over them.
  size_t ScanCost(Direction direction, VertexId v) const { return lists(direction).size(v); }

  // Hints for that, in two stages.
  void PrefetchHead(Direction direction, VertexId v) const {
    lists(direction).PrefetchHead(v);
    if (sieve_ != nullptr && lists(direction).width() > 0) lists(direction).PrefetchPayloadRow(v);
  }
  void PrefetchEntries(Direction direction, VertexId v) const {
    lists(direction).PrefetchEntries(v);
  }
  void PrefetchVertex(VertexId v) const {
    PrefetchHead(Direction::kForward, v);
    PrefetchHead(Direction::kBackward, v);
  }

  bool HasVertex(VertexId v) const { return graph_->HasVertex(v); }

  // The n and the m of the paper, with the root and its edges.
  size_t vertex_count() const { return graph_->vertex_count() + 1; }
  size_t edge_count() const { return graph_->edge_count() + out_->size(origin_.root); }

  SlotSpace& slots() const { return graph_->slots(); }

 private:
  [[gnu::always_inline]] Neighbors Open(const NeighborLists& stored, Direction direction,
                                        VertexId v) const {
    Neighbors neighbors(stored.Open(v));
    if (sieve_ != nullptr) [[unlikely]] {
      neighbors.Sift(*sieve_, v, direction, stored.PayloadsOf(v));
    } else if (!graph_->marks().empty()) [[unlikely]] {
      neighbors.Sift(graph_->sieve(), v, direction, {});
    }
    return neighbors;
  }

  const NeighborLists& lists(Direction direction) const {
    return direction == Direction::kForward ? *out_ : *in_;
  }

  const Digraph* graph_;
  const Sieve* sieve_;
  Origin origin_;
  const NeighborLists* out_;
  const NeighborLists* in_;
  bool has_links_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_LENS_H_
