#ifndef SERVER_GRAPH_ROOTED_GRAPH_H_
#define SERVER_GRAPH_ROOTED_GRAPH_H_

#include <cstddef>
#include <span>

#include "server/graph/digraph.h"

namespace reachd {

// A graph as it looks from an origin: for a backward one, with every edge turned around. The graph
// must outlive it.
class RootedGraph {
 public:
  RootedGraph(const Digraph& graph, Origin origin)
      : graph_(graph),
        origin_(origin),
        out_(graph.Neighbors(origin.direction)),
        in_(graph.Neighbors(Opposite(origin.direction))) {}

  Origin origin() const { return origin_; }

  // An edge of the stored graph, as it is seen here.
  Edge Seen(Edge edge) const {
    return origin_.direction == Direction::kForward ? edge : Edge{edge.head, edge.tail};
  }

  std::span<const VertexId> Successors(VertexId v) const { return out_[v]; }
  std::span<const VertexId> Predecessors(VertexId v) const { return in_[v]; }
  const NeighborLists& successor_lists() const { return out_; }

  void PrefetchVertex(VertexId v) const { graph_.PrefetchVertex(v); }
  bool HasVertex(VertexId v) const { return graph_.HasVertex(v); }

  // The n of the paper, which includes the root, and its m.
  size_t vertex_count() const { return graph_.vertex_count() + (HasVertex(origin_.root) ? 0 : 1); }
  size_t edge_count() const { return graph_.edge_count(); }

  SlotSpace& slots() const { return graph_.slots(); }

 private:
  const Digraph& graph_;
  const Origin origin_;
  const NeighborLists& out_;
  const NeighborLists& in_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_ROOTED_GRAPH_H_
