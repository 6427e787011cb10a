// `local`, the default algorithm: it mends the tree where it broke and leaves subtrees alone.
// docs/algorithms.md argues why it is right and what it costs.

#include <algorithm>
#include <limits>
#include <vector>

#include "server/algorithms/families.h"
#include "server/algorithms/frontier.h"
#include "server/algorithms/stepwise_search.h"

namespace reachd {
namespace {

// The room between the ranks of a new child and its parent. It lets paths be grafted in between
// without renumbering the ancestors.
constexpr int64_t kRankGap = 64;

// How many predecessors an orphan compares before it starts a search.
constexpr size_t kCandidates = 8;

// How much an insertion scans at once. The rest waits for a query that needs it, or for the end of
// the batch, so a link that flaps within a batch does not pay for its whole network every time.
constexpr uint64_t kEagerWork = 2048;

// Most repairs end within this much work, and the forward search would only slow them.
constexpr uint64_t kForwardDelay = 48;

// Invariants, between updates:
//  1. The reached vertices form a tree under the root, made of edges of the graph.
//  2. A parent's rank is lower than its child's. Ranks need not be distances.
//  3. Every edge from a reached to an unreached vertex starts at a vertex of the frontier. So once
//     the frontier is empty, exactly the reachable vertices are reached.
//
// During a repair, an *orphan* is a reached vertex without a parent, and a vertex is *anchored* if
// its chain of parents ends at the root and not at an orphan.
class Local final : public TreeAlgorithm {
 public:
  using TreeAlgorithm::TreeAlgorithm;

  void Initialize() override {
    MarkAllUnreached();
    frontier_.Clear();
    in_frontier_.Clear();
    Attach(kRoot, kNoVertex);
    Grow(kEagerWork);
  }

  void EdgeInserted(VertexId u, VertexId v) override {
    if (IsReached(v) || !IsReached(u)) return;
    Attach(v, u);
    Grow(kEagerWork);
  }

  void EdgeDeleted(VertexId u, VertexId v) override {
    if (!IsTreeEdge(u, v)) return;
    if (!Repair(u, v)) {
      ++work().recomputations;
      Initialize();
    }
  }

  bool Query(VertexId t) override {
    return IsReached(t) || (!frontier_.empty() && HasReachedAncestor(t));
  }

  void Settle() override { Grow(std::numeric_limits<uint64_t>::max()); }

  std::optional<VertexId> Parent(VertexId v) const override { return nodes_[v].parent; }
  StateLayout Layout() const override {
    return {.base = nodes_.data(), .head_stride = sizeof(Node)};
  }

 private:
  struct Node {
    int64_t rank;
    VertexId parent;
  };

  bool IsTreeEdge(VertexId u, VertexId v) const { return nodes_[v].parent == u && IsReached(v); }

  // ---- Growing the tree ----

  void Attach(VertexId v, VertexId parent) {
    MarkReached(v);
    nodes_[v] = {.rank = nodes_[parent].rank + kRankGap, .parent = parent};
    if (in_frontier_.Insert(v)) frontier_.Push(v);
  }

  // Expands the frontier, breadth first, until it is empty or `allowance` has been scanned.
  void Grow(uint64_t allowance) {
    const uint64_t start = work().scanned();
    while (!frontier_.empty() && work().scanned() - start < allowance) {
      const VertexId x = frontier_.Pop();
      in_frontier_.Erase(x);
      if (!IsReached(x)) continue;
      for (const VertexId w : Successors(x)) {
        if (!IsReached(w)) Attach(w, x);
      }
    }
  }

  // Answers for a vertex that the tree may not have grown to yet. The tree grows as much as the
  // search scans, so all such searches together cost no more than the growth they put off.
  bool HasReachedAncestor(VertexId t) {
    backward_.Clear();
    backward_.Seed(t);
    while (const auto step = backward_.Next()) {
      if (IsReached(step->neighbor)) return true;
      backward_.Visit(*step);
      if (--steps_until_growth_ > 0) continue;
      steps_until_growth_ = kStepsPerGrowth;
      Grow(kStepsPerGrowth);
      if (frontier_.empty()) return IsReached(t);
    }
    return false;
  }

  // ---- Mending the tree ----

  // Restores the invariants after the tree edge (u, v) has gone. Returns false, leaving a mess,
  // if starting from scratch is cheaper.
  bool Repair(VertexId u, VertexId v) {
    nodes_[v].parent = kNoVertex;
    floor_ = nodes_[v].rank;
    if (const VertexId x = BestCandidate(v); x != kNoVertex && nodes_[x].rank < floor_) {
      nodes_[v].parent = x;
      return true;
    }

    repair_start_ = work().scanned();
    budget_ = kEagerWork + (graph().vertex_count() + graph().edge_count()) / 2;
    anchored_.Clear();
    dangling_.Clear();
    forward_.Clear();
    forward_.Seed(u);
    forward_.Seed(kRoot);
    orphans_.assign(1, v);
    for (size_t next = 0; next < orphans_.size(); ++next) {
      const VertexId orphan = orphans_[next];
      if (!IsTreeEdge(kNoVertex, orphan)) continue;  // An earlier search has dealt with it.
      const VertexId meeting = SearchForAnchor(orphan);
      if (Spent() > budget_) return false;
      if (meeting != kNoVertex) {
        Graft(meeting);
      } else {
        Discard(backward_.visited());
      }
    }
    return true;
  }

  uint64_t Spent() const { return work().scanned() - repair_start_; }

  // The lowest-ranked of the first few reached predecessors: likely shallow, and likely anchored.
  VertexId BestCandidate(VertexId v) const {
    VertexId best = kNoVertex;
    int64_t best_rank = std::numeric_limits<int64_t>::max();
    const std::span<const VertexId> all = graph().Predecessors(v);
    for (const VertexId x : Scan(all.first(std::min(all.size(), kCandidates)), work())) {
      const int64_t rank = IsReached(x) ? nodes_[x].rank : best_rank;
      best = rank < best_rank ? x : best;
      best_rank = std::min(rank, best_rank);
    }
    return best;
  }

  // Searches backward from `orphan`, and forward from the anchored side in step. Returns a vertex
  // of the backward search that is anchored or that the forward search has visited too; or
  // kNoVertex if the backward search is exhausted or the budget spent.
  VertexId SearchForAnchor(VertexId orphan) {
    backward_.Clear();
    backward_.Seed(orphan);
    if (forward_.HasVisited(orphan)) return orphan;
    const auto leads_to_anchor = [this](StepwiseSearch::Step step) {
      return IsReached(step.neighbor) && backward_.Visit(step) &&
             (forward_.HasVisited(step.neighbor) || IsAnchored(step.neighbor));
    };
    if (const VertexId x = BestCandidate(orphan); leads_to_anchor({orphan, x})) return x;

    while (const auto step = backward_.Next()) {
      if (leads_to_anchor(*step)) return step->neighbor;
      if (Spent() < kForwardDelay) continue;
      if (Spent() > budget_) break;
      if (const VertexId x = StepForward(); backward_.HasVisited(x)) return x;
    }
    return kNoVertex;
  }

  // Returns the vertex that the step has newly visited, if any.
  VertexId StepForward() {
    const auto step = forward_.Next();
    if (!step) {
      // All that is still attached has been seen, so starting anew costs little more than
      // clearing one bit per slot.
      budget_ = std::min<uint64_t>(budget_, slots().size() / 64);
      return kNoVertex;
    }
    return IsReached(step->neighbor) && forward_.Visit(*step) ? step->neighbor : kNoVertex;
  }

  // Walks up from `v`. Whatever hangs under an orphan ranks at `floor_` or above, so the walk ends
  // as soon as it gets below that, however far away the root is. Verdicts are remembered.
  bool IsAnchored(VertexId v) {
    VertexId top = v;
    while (nodes_[top].rank >= floor_ && nodes_[top].parent != kNoVertex &&
           !anchored_.Contains(top) && !dangling_.Contains(top)) {
      top = nodes_[top].parent;
    }
    const bool anchored = nodes_[top].rank < floor_ || anchored_.Contains(top);
    for (VertexId x = v; x != top; x = nodes_[x].parent) {
      (anchored ? anchored_ : dangling_).Insert(x);
      ++work().vertices_scanned;
    }
    return anchored;
  }

  // Makes tree edges of the path that the searches found from an anchored vertex, through
  // `meeting`, to the orphan. The subtrees along it come back without being visited.
  void Graft(VertexId meeting) {
    path_.clear();
    for (VertexId x = meeting; x != kNoVertex; x = backward_.Via(x)) path_.push_back(x);
    std::ranges::reverse(path_);
    while (!IsAnchored(path_.back())) path_.push_back(forward_.Via(path_.back()));
    dangling_.Clear();

    for (size_t i = 0; i + 1 < path_.size(); ++i) {
      nodes_[path_[i]].parent = path_[i + 1];
      LowerParentRank(path_[i]);
    }
    for (VertexId x = path_.back(); x != kRoot && LowerParentRank(x);) x = nodes_[x].parent;
  }

  // Restores invariant 2 at `v`, and returns whether it was broken. Lowering a rank cannot break
  // it for other children.
  bool LowerParentRank(VertexId v) {
    int64_t& parent_rank = nodes_[nodes_[v].parent].rank;
    if (parent_rank < nodes_[v].rank) return false;
    parent_rank = nodes_[v].rank - 1;
    ++work().vertices_scanned;
    return true;
  }

  // Removes vertices that no reached vertex leads to. Their other children become orphans.
  void Discard(std::span<const VertexId> lost) {
    for (const VertexId x : lost) MarkUnreached(x);
    for (const VertexId x : lost) {
      for (const VertexId child : Successors(x)) {
        if (!IsTreeEdge(x, child)) continue;
        nodes_[child].parent = kNoVertex;
        orphans_.push_back(child);
      }
    }
  }

  static constexpr int kStepsPerGrowth = 64;

  VertexMap<Node> nodes_{slots()};  // Meaningful for reached vertices only.
  Queue frontier_{graph()};
  VertexSet in_frontier_{slots()};
  int steps_until_growth_ = kStepsPerGrowth;

  // Scratch space of one repair.
  int64_t floor_ = 0;  // The rank of the first orphan.
  uint64_t repair_start_ = 0;
  uint64_t budget_ = 0;
  std::vector<VertexId> orphans_;
  std::vector<VertexId> path_;
  VertexMarks anchored_{slots()};
  VertexMarks dangling_{slots()};  // Known not to be anchored, until the next graft.
  StepwiseSearch backward_{graph(), Direction::kBackward, work()};
  StepwiseSearch forward_{graph(), Direction::kForward, work()};
};

}  // namespace

std::unique_ptr<Algorithm> MakeLocal(const AlgorithmContext& context, const Parameters&) {
  return std::make_unique<Local>(context);
}

}  // namespace reachd
