#ifndef SERVER_ALGORITHMS_ALGORITHM_H_
#define SERVER_ALGORITHMS_ALGORITHM_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stop_token>

#include "server/algorithms/reached_set.h"
#include "server/algorithms/scratch.h"
#include "server/algorithms/work.h"
#include "server/graph/rooted_graph.h"
#include "server/graph/vertex_set.h"

namespace reachd {

// What an algorithm works with. What it refers to must outlive the algorithm.
struct AlgorithmContext {
  const Digraph& graph;
  WorkCounters& work;
  Scratch& scratch;
  // Cuts short an update that could take more than linear time. From then on the algorithm is
  // safe to call, but its answers mean nothing.
  std::stop_token stop;
  Origin origin;
  Pages pages = Pages::kFast;
};

// Knows which vertices of a changing graph can be reached from a root. It sees the graph from its
// origin, so to one that goes backwards, every edge is turned around.
//
// The four routines are those of Hanauer, Henzinger and Schulz, "Fully Dynamic Single-Source
// Reachability in Practice", called "the paper" in this folder. Not thread-safe.
class Algorithm {
 public:
  static constexpr size_t kMostPrefetched = 16;

  explicit Algorithm(const AlgorithmContext& context)
      : context_(context), graph_(context.graph, context.origin) {}
  Algorithm(const Algorithm&) = delete;
  Algorithm& operator=(const Algorithm&) = delete;
  virtual ~Algorithm() = default;

  // Called once, first. The graph may already have edges.
  virtual void Initialize() = 0;

  // Called after the graph has changed, once for each edge.
  virtual void EdgeInserted(VertexId u, VertexId v) = 0;
  virtual void EdgeDeleted(VertexId u, VertexId v) = 0;

  virtual bool Query(VertexId t) = 0;

  // Finishes work that updates have put off. Called at the end of each batch.
  virtual void Settle() {}

  // All reachable vertices, the root included; valid until the next call. May search the graph.
  virtual const VertexSet& Reachable() = 0;

  // The set behind Reachable(), if the algorithm keeps it current without searching.
  virtual ReachedSet* reached() { return nullptr; }

  // For a reachable vertex of a settled algorithm: its parent, if the algorithm keeps a tree, and
  // its distance from the root, if it keeps that.
  virtual std::optional<VertexId> Parent(VertexId /*v*/) const { return std::nullopt; }
  virtual std::optional<uint32_t> Level(VertexId /*v*/) const { return std::nullopt; }

  // As Digraph::PrefetchUpdates(), for the algorithm's own state; kMostPrefetched at a time.
  virtual void PrefetchUpdates(std::span<const Edge> /*far*/,
                               std::span<const Edge> /*near*/) const {}

  // The same three for edges as the graph stores them.
  void StoredEdgeInserted(Edge edge) {
    EdgeInserted(graph_.Seen(edge).tail, graph_.Seen(edge).head);
  }
  void StoredEdgeDeleted(Edge edge) { EdgeDeleted(graph_.Seen(edge).tail, graph_.Seen(edge).head); }
  void PrefetchStored(std::span<const Edge> far, std::span<const Edge> near) const;

 protected:
  const RootedGraph& graph() const { return graph_; }
  VertexId root() const { return context_.origin.root; }
  SlotSpace& slots() const { return context_.graph.slots(); }
  Pages pages() const { return context_.pages; }
  WorkCounters& work() const { return context_.work; }
  bool stop_requested() const { return context_.stop.stop_requested(); }

  // What these hold lasts for one call of the algorithm.
  VertexMarks& ScratchMarks(size_t which) const { return context_.scratch.marks[which]; }
  StepwiseSearch& ScratchSearch(Direction direction) const {
    return context_.scratch.searches[direction == context_.origin.direction ? 0 : 1];
  }

  Scan Successors(VertexId v) const { return {graph().Successors(v), work()}; }
  Scan Predecessors(VertexId v) const { return {graph().Predecessors(v), work()}; }

 private:
  const AlgorithmContext context_;
  const RootedGraph graph_;
};

// An algorithm that keeps a tree over the reachable vertices, and so answers from memory.
class TreeAlgorithm : public Algorithm {
 public:
  using Algorithm::Algorithm;

  bool Query(VertexId t) override { return IsReached(t); }
  ReachedSet* reached() final { return &reached_; }

  const VertexSet& Reachable() final {
    Settle();
    return reached_.set();
  }

 protected:
  bool IsReached(VertexId v) const { return reached_.set().Contains(v); }
  void PrefetchReached(VertexId v) const { reached_.set().PrefetchBit(v); }
  void MarkReached(VertexId v) { reached_.Insert(v); }
  void MarkUnreached(VertexId v) { reached_.Erase(v); }
  void MarkAllUnreached() { reached_.Clear(); }

 private:
  ReachedSet reached_{slots()};
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_ALGORITHM_H_
