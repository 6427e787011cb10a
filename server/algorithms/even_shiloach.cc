// The paper's shortest-path-tree algorithms: ES, MES and SES.

#include <limits>
#include <vector>

#include "server/algorithms/families.h"
#include "server/algorithms/frontier.h"
#include "server/algorithms/in_edge_lists.h"

namespace reachd {
namespace {

constexpr uint32_t kInfinity = std::numeric_limits<uint32_t>::max();

// What the three share: the levels, and the queue that works off a deletion.
//
// Invariant: level[v] is the distance from the root to v, or infinite. The parent of a reachable
// vertex is a predecessor one level above it.
class BreadthFirstTree : public TreeAlgorithm {
 public:
  BreadthFirstTree(const AlgorithmContext& context, const Parameters& parameters)
      : TreeAlgorithm(context), parameters_(parameters) {}

  std::optional<VertexId> Parent(VertexId v) const final { return nodes_[v].parent; }
  std::optional<uint32_t> Level(VertexId v) const final { return level(v); }

  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const override {
    for (const Edge edge : far) {
      Prefetch(&nodes_[edge.tail]);
      Prefetch(&nodes_[edge.head_or_none()]);
    }
    for (const Edge stored : near) {
      const auto [u, v] = Seen(stored);
      if (stored.tail == kNoVertex || !IsTreeEdge(u, v)) continue;
      Prefetch(&visits_[v]);
      graph().PrefetchVertex(v);
      for (size_t count = 0; const VertexId x : graph().Predecessors(v)) {
        Prefetch(&nodes_[x]);
        if (++count == 8) break;
      }
    }
  }

 protected:
  uint32_t level(VertexId v) const { return nodes_[v].level; }
  bool IsTreeEdge(VertexId u, VertexId v) const { return nodes_[v].parent == u; }
  void SetParent(VertexId v, VertexId parent) { nodes_[v].parent = parent; }

  // The level that `u` offers to its successors; above kInfinity if it is unreachable.
  uint64_t LevelBelow(VertexId u) const { return uint64_t{level(u)} + 1; }

  void ResetToRoot() {
    nodes_.Reset();
    MarkAllUnreached();
    nodes_[root()].level = 0;
    MarkReached(root());
  }

  // Hangs `v` under `u`, which must lower its level.
  void Lower(VertexId v, VertexId u) {
    nodes_[v] = {.level = level(u) + 1, .parent = u};
    MarkReached(v);
  }

  // Calls `relax` on the edges out of `start`, and in BFS order on those out of each head for
  // which it returns true.
  template <typename Relax>
  void Propagate(VertexId start, Relax relax) {
    for (search_.Push(start); !search_.empty();) {
      const VertexId x = search_.Pop();
      for (const VertexId w : Successors(x)) {
        if (relax(x, w)) search_.Push(w);
      }
    }
  }

  // Finds new tree edges for `v` and for all that depends on it. Recomputes instead once a vertex
  // has entered the queue more than beta times, or more than ratio * n have been processed.
  void Repair(VertexId v) {
    if (stop_requested()) return;
    const double limit = parameters_.ratio * static_cast<double>(graph().vertex_count());
    over_limit_ = false;
    Enqueue(v);
    for (uint64_t processed = 1; !queue_.empty() && !stop_requested(); ++processed) {
      if (static_cast<double>(processed) > limit) over_limit_ = true;
      if (over_limit_) break;
      const VertexId w = queue_.Pop();
      visits_[w].queued = false;
      if (IsReached(w)) Process(w);
    }
    queue_.Clear();
    for (const VertexId w : entered_) visits_[w] = {};
    entered_.clear();
    if (over_limit_) {
      ++work().recomputations;
      Initialize();
    }
  }

  // Determines the tree edge of a vertex from the queue.
  virtual void Process(VertexId w) = 0;

  void Enqueue(VertexId w) {
    Visits& visits = visits_[w];
    if (visits.queued) return;
    if (visits.count == 0) entered_.push_back(w);
    visits.queued = true;
    if (++visits.count > parameters_.beta) over_limit_ = true;
    graph().PrefetchVertex(w);
    queue_.Push(w);
  }

  // Raises the level of `w` and queues its children. No path has n edges, so a level that high
  // means that `w` is unreachable.
  void Raise(VertexId w, uint64_t new_level, VertexId parent) {
    if (new_level < graph().vertex_count()) {
      nodes_[w] = {.level = static_cast<uint32_t>(new_level), .parent = parent};
    } else {
      nodes_[w] = kUnreachable;
      MarkUnreached(w);
    }
    for (const VertexId child : Successors(w)) {
      if (IsTreeEdge(w, child)) Enqueue(child);
    }
  }

 private:
  struct Node {
    uint32_t level;
    VertexId parent;
  };
  static constexpr Node kUnreachable = {.level = kInfinity, .parent = kNoVertex};

  struct Visits {
    uint32_t count;
    bool queued;
  };

  const Parameters parameters_;
  VertexMap<Node> nodes_{slots(), kUnreachable};

  // Scratch space of one update.
  Queue search_{graph()};
  Queue queue_{graph()};
  VertexMap<Visits> visits_{slots()};
  std::pmr::vector<VertexId> entered_{&slots().account()};
  bool over_limit_ = false;
};

// What ES and MES share: an ordered list of in-edges for each vertex. It omits self-loops, which
// lie on no shortest path.
//
// Invariant: the tree edge of a reachable vertex v is the first edge in its list whose tail is one
// level above v, and index[v] is the position of that edge.
class OrderedTree : public BreadthFirstTree {
 public:
  using BreadthFirstTree::BreadthFirstTree;

  // Fills the lists in the order in which a BFS meets the edges, so tree edges come first.
  void Initialize() final {
    ResetToRoot();
    in_edges_.Clear();
    index_.Reset();
    Propagate(root(), [this](VertexId x, VertexId w) {
      if (x != w) in_edges_.Append(x, w);
      if (IsReached(w)) return false;
      Lower(w, x);
      return true;
    });
    for (VertexId x = 0; x < slots().size(); ++x) {
      if (IsReached(x) || !graph().HasVertex(x)) continue;
      for (const VertexId w : Successors(x)) {
        if (x != w) in_edges_.Append(x, w);
      }
    }
  }

  void EdgeInserted(VertexId u, VertexId v) final {
    if (u == v) return;
    in_edges_.Append(u, v);
    if (Relax(u, v)) Propagate(v, [this](VertexId x, VertexId w) { return Relax(x, w); });
  }

  void EdgeDeleted(VertexId u, VertexId v) final {
    if (u == v || stop_requested()) return;
    const uint32_t position = in_edges_.Remove(u, v);
    if (IsTreeEdge(u, v)) {
      Repair(v);
    } else if (IsReached(v) && position < index_[v] && Fits(v, position)) {
      SetTreeEdge(v, position);  // The last edge of the list has moved in front of the tree edge.
    }
  }

  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const final {
    BreadthFirstTree::PrefetchUpdates(far, near);
    for (const Edge edge : far) {
      in_edges_.PrefetchHead(Seen(edge).head);
      Prefetch(&index_[Seen(edge).head]);
    }
    for (const Edge edge : near) in_edges_.PrefetchTails(Seen(edge).head);
  }

 protected:
  std::span<const VertexId> InEdges(VertexId w) const { return in_edges_[w]; }
  uint32_t index(VertexId w) const { return index_[w]; }
  void SetIndex(VertexId w, uint32_t position) { index_[w] = position; }

  // Whether the edge at `position` can be the tree edge of `w` on its present level.
  bool Fits(VertexId w, uint32_t position) const {
    ++work().edges_scanned;
    return LevelBelow(InEdges(w)[position]) == level(w);
  }

  void SetTreeEdge(VertexId w, uint32_t position) {
    index_[w] = position;
    SetParent(w, InEdges(w)[position]);
  }

 private:
  // Lets (x, w) decrease the level of `w` or, failing that, its index. True if the level fell.
  bool Relax(VertexId x, VertexId w) {
    if (LevelBelow(x) > level(w)) return false;
    const bool falls = LevelBelow(x) < level(w);
    if (falls) Lower(w, x);
    const uint32_t position = in_edges_.PositionOf(x, w);
    if (falls || position < index_[w]) SetTreeEdge(w, position);
    return falls;
  }

  InEdgeLists in_edges_{slots()};
  VertexMap<uint32_t> index_{slots()};
};

// ES moves a vertex down one level at a time.
class EvenShiloach final : public OrderedTree {
 public:
  using OrderedTree::OrderedTree;

 private:
  void Process(VertexId w) override {
    for (uint32_t i = index(w); i < InEdges(w).size(); ++i) {
      if (Fits(w, i)) return SetTreeEdge(w, i);
    }
    SetIndex(w, 0);
    Raise(w, LevelBelow(w), kNoVertex);
    if (IsReached(w)) Enqueue(w);
  }
};

// MES moves a vertex straight to the level below its best predecessor.
class MultiLevelEvenShiloach final : public OrderedTree {
 public:
  using OrderedTree::OrderedTree;

 private:
  void Process(VertexId w) override {
    const std::span<const VertexId> tails = InEdges(w);
    std::pair<uint64_t, uint32_t> best = {kInfinity, 0};  // The lowest level, then the first edge.
    for (uint32_t i = index(w); i < tails.size(); ++i) {
      if (Fits(w, i)) return SetTreeEdge(w, i);
      best = std::min(best, {LevelBelow(tails[i]), i});
    }
    for (uint32_t i = 0; i < index(w); ++i) best = std::min(best, {LevelBelow(tails[i]), i});
    work().edges_scanned += index(w);
    SetIndex(w, best.second);
    Raise(w, best.first, tails.empty() ? kNoVertex : tails[best.second]);
  }
};

// SES keeps no lists of its own, only the tree edge.
class SimplifiedEvenShiloach final : public BreadthFirstTree {
 public:
  using BreadthFirstTree::BreadthFirstTree;

  void Initialize() override {
    ResetToRoot();
    Propagate(root(), [this](VertexId x, VertexId w) { return !IsReached(w) && Relax(x, w); });
  }

  void EdgeInserted(VertexId u, VertexId v) override {
    if (Relax(u, v)) Propagate(v, [this](VertexId x, VertexId w) { return Relax(x, w); });
  }

  void EdgeDeleted(VertexId u, VertexId v) override {
    if (IsTreeEdge(u, v)) Repair(v);
  }

 private:
  bool Relax(VertexId x, VertexId w) {
    if (LevelBelow(x) >= level(w)) return false;
    Lower(w, x);
    return true;
  }

  void Process(VertexId w) override {
    VertexId best = kNoVertex;
    for (const VertexId x : Predecessors(w)) {
      if (LevelBelow(x) == level(w)) return SetParent(w, x);  // No tail can be higher.
      if (x != w && level(x) < level(best)) best = x;
    }
    Raise(w, LevelBelow(best), best);
  }
};

}  // namespace

std::unique_ptr<Algorithm> MakeEvenShiloach(const AlgorithmContext& context,
                                            const Parameters& parameters) {
  return std::make_unique<EvenShiloach>(context, parameters);
}
std::unique_ptr<Algorithm> MakeMultiLevelEvenShiloach(const AlgorithmContext& context,
                                                      const Parameters& parameters) {
  return std::make_unique<MultiLevelEvenShiloach>(context, parameters);
}
std::unique_ptr<Algorithm> MakeSimplifiedEvenShiloach(const AlgorithmContext& context,
                                                      const Parameters& parameters) {
  return std::make_unique<SimplifiedEvenShiloach>(context, parameters);
}

}  // namespace reachd
