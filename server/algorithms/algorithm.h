#ifndef SERVER_ALGORITHMS_ALGORITHM_H_
#define SERVER_ALGORITHMS_ALGORITHM_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stop_token>

#include "server/algorithms/parent_tags.h"
#include "server/algorithms/reached_set.h"
#include "server/algorithms/stepwise_search.h"
#include "server/algorithms/work.h"
#include "server/graph/lens.h"

namespace reachd {

// What all algorithms of one graph share. The searches and the marks are for one call at a time.
struct Workshop {
  explicit Workshop(const Digraph& of, std::stop_token token = {})
      : graph(of), stop(std::move(token)) {}

  const Digraph& graph;
  // Cuts short an update that could take more than linear time. From then on the algorithm is
  // safe to call, but its answers mean nothing.
  const std::stop_token stop;
  WorkCounters work;
  StepwiseSearch forward{graph, Direction::kForward, work};
  StepwiseSearch backward{graph, Direction::kBackward, work};
  std::array<VertexMarks, 2> marks{VertexMarks(graph.slots()), VertexMarks(graph.slots())};
};

struct AlgorithmContext {
  Workshop& shop;  // It must outlive the algorithm.
  Origin origin;
  Pages pages = Pages::kPatchy;
  const Sieve* sieve = nullptr;  // So must this, if there is one.
};

// Knows which vertices of a changing graph can be reached from a root. It sees the graph through a
// Lens, and is told of edges as they look through that.
//
// The four routines are those of Hanauer, Henzinger and Schulz, "Fully Dynamic Single-Source
// Reachability in Practice", called "the paper" in this folder. Not thread-safe.
class Algorithm {
 public:
  explicit Algorithm(const AlgorithmContext& context)
      : shop_(context.shop),
        graph_(shop_.graph, context.origin, context.sieve),
        pages_(context.pages) {}
  Algorithm(const Algorithm&) = delete;
  Algorithm& operator=(const Algorithm&) = delete;
  virtual ~Algorithm() = default;

  // Called first, and whenever the graph has changed without the algorithm's being told.
  virtual void Initialize() = 0;

  // Called after the graph has changed, once for each edge.
  virtual void EdgeInserted(VertexId u, VertexId v) = 0;
  virtual void EdgeDeleted(VertexId u, VertexId v) = 0;

  virtual bool Query(VertexId t) = 0;

  // Does about `allowance` of the work that updates have put off, and returns whether that was all.
  virtual bool Advance(uint64_t /*allowance*/) { return true; }
  void Settle() { Advance(UINT64_MAX); }

  // All reachable vertices, the root included. It searches unless the algorithm keeps a tree.
  virtual ReachedSet& Reachable() = 0;
  ReachedSet& reached() { return reached_; }  // As it was left, without any work.
  const ReachedSet& reached() const { return reached_; }
  virtual bool keeps_tree() const { return false; }

  // For a reachable vertex of a settled algorithm: its parent, if the algorithm keeps a tree, and
  // its distance from the root, if it keeps that.
  virtual std::optional<VertexId> Parent(VertexId /*v*/) const { return std::nullopt; }
  virtual std::optional<uint32_t> Level(VertexId /*v*/) const { return std::nullopt; }

  // The rest only makes it quicker.

  // For a settled algorithm; returns whether it can. Restore() then puts the present state back,
  // once the graph is back too, given the vertices that have come and gone since.
  virtual bool Checkpoint() { return false; }
  virtual void Restore(std::span<const VertexId> /*changed*/) {}
  virtual void DropCheckpoint() {}

  // Whether it keeps its lane of the tags that it is given, and need only be told of an insertion
  // that leaves its tree and of the deletion of a tree edge.
  virtual bool keeps_tags() const { return false; }
  ParentTags* tags() const { return tags_; }
  void set_tags(ParentTags* tags, size_t lane) {
    tags_ = tags;
    lane_ = lane;
  }

  // As Digraph::PrefetchUpdates(), for the algorithm's own state. The edges are as they are stored.
  virtual void PrefetchUpdates(std::span<const Edge> /*far*/,
                               std::span<const Edge> /*near*/) const {}
  virtual void PrefetchRepair(VertexId /*v*/) const {}  // Its tree edge will soon go.

  Edge Seen(Edge stored) const { return stored.Toward(graph_.origin().direction); }

 protected:
  const Lens& graph() const { return graph_; }
  VertexId root() const { return graph_.origin().root; }
  SlotSpace& slots() const { return graph_.slots(); }
  Pages pages() const { return pages_; }
  Workshop& shop() const { return shop_; }
  WorkCounters& work() const { return shop_.work; }
  bool stop_requested() const { return shop_.stop.stop_requested(); }
  size_t lane() const { return lane_; }

  Scan Successors(VertexId v) const { return {graph().Successors(v), work()}; }
  Scan Predecessors(VertexId v) const { return {graph().Predecessors(v), work()}; }

 private:
  Workshop& shop_;
  const Lens graph_;
  const Pages pages_;
  ReachedSet reached_{slots()};
  ParentTags* tags_ = nullptr;
  size_t lane_ = 0;
};

// An algorithm that keeps a tree over the reachable vertices, and so answers from memory.
class TreeAlgorithm : public Algorithm {
 public:
  using Algorithm::Algorithm;

  bool Query(VertexId t) override { return IsReached(t); }
  bool keeps_tree() const final { return true; }

  ReachedSet& Reachable() final {
    Settle();
    return reached();
  }

 protected:
  bool IsReached(VertexId v) const { return reached().set().Contains(v); }
  void PrefetchReached(VertexId v) const { reached().set().PrefetchBit(v); }
  void MarkReached(VertexId v) { reached().Insert(v); }
  void MarkUnreached(VertexId v) { reached().Erase(v); }
  void MarkAllUnreached() { reached().Clear(); }
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_ALGORITHM_H_
