// `local`, the default algorithm: it mends the tree where it broke and leaves subtrees alone.
// docs/algorithms.md argues why it is right and what it costs.

#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "server/algorithms/families.h"
#include "server/algorithms/frontier.h"
#include "server/algorithms/ranked_tree.h"

namespace reachd {
namespace {

// The most room between the ranks of a new child and its parent. It lets paths be grafted in
// between without renumbering the ancestors.
constexpr uint32_t kRankGap = 256;

// How far an orphan walks up from its best candidate before it starts a search.
constexpr size_t kShortWalk = 24;

// How many predecessors an orphan compares before it starts a search.
constexpr size_t kCandidates = 8;

// How much an insertion scans at once. The rest waits for a query that needs it, or for the end of
// the batch, so a link that flaps within a batch does not pay for its whole network every time.
constexpr uint64_t kEagerWork = 2048;

// Most repairs end within this much work, and the forward search would only slow them.
constexpr uint64_t kForwardDelay = 48;

// From this many slots on, not even one bit for each stays in the cache.
constexpr size_t kLargeGraph = size_t{1} << 21;

// Invariants, between updates:
//  1. The reached vertices form a tree under the root, made of edges of the graph.
//  2. A parent's rank is lower than its child's, unless the ranks have run out; then the next
//  repair
//     starts from scratch. Ranks need not be distances.
//  3. Every edge from a reached to an unreached vertex starts at a vertex of the frontier. So once
//     the frontier is empty, exactly the reachable vertices are reached.
//
// During a repair, an *orphan* is a reached vertex without a parent, and a vertex is *anchored* if
// its chain of parents ends at the root and not at an orphan.
class Local final : public RankedTree {
 public:
  Local(const AlgorithmContext& context, Rank ranks) : RankedTree(context), ranks_(ranks) {}

  void Initialize() override {
    RemoveAll();
    ClearFrontier();
    gap_ = std::clamp<size_t>(ranks_ / 2 / graph().vertex_count(), 1, kRankGap);
    are_ranks_spent_ = false;
    SetRank(kNoVertex, ranks_ / 16);
    Attach(root(), kNoVertex);
    Grow(kEagerWork);
  }

  void EdgeInserted(VertexId u, VertexId v) override {
    if (IsReached(v) || !IsReached(u)) return;
    Attach(v, u);
    Grow(kEagerWork);
  }

  void EdgeDeleted(VertexId u, VertexId v) override {
    if (IsTreeEdge(u, v) && !Repair(u, v)) {
      ++work().recomputations;
      Initialize();
    }
  }

  bool Query(VertexId t) override {
    return IsReached(t) || (!frontier_.empty() && HasReachedAncestor(t));
  }

  bool Advance(uint64_t allowance) override {
    if (frontier_.empty()) return true;
    Grow(allowance);
    if (frontier_.empty()) frontier_.Release();
    return frontier_.empty();
  }

  bool Checkpoint() override {
    were_ranks_spent_ = are_ranks_spent_;
    return RankedTree::Checkpoint();
  }

  void Restore(std::span<const VertexId> changed) override {
    RankedTree::Restore(changed);
    are_ranks_spent_ = were_ranks_spent_;
    if (!frontier_.empty()) ClearFrontier();
  }

  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const override {
    for (const Edge edge : far) PrefetchNode(Seen({edge.tail, edge.head_or_none()}).head);
    if (slots().size() > kLargeGraph) PrefetchInsertions(far, near);
    for (const Edge edge : near) {
      const auto [u, v] = Seen({edge.tail, edge.head_or_none()});
      if (parent(v) == u + (u == kNoVertex ? 1 : 0)) PrefetchRepair(v);
    }
  }

  void PrefetchRepair(VertexId v) const override {
    graph().PrefetchVertex(v);
    PrefetchNode(v);
    for (size_t count = 0; const VertexId x : graph().Predecessors(v)) {
      PrefetchNode(x);
      if (++count == kCandidates) break;
    }
  }

 private:
  bool IsTreeEdge(VertexId u, VertexId v) const { return parent(v) == u && IsReached(v); }

  void PrefetchInsertions(std::span<const Edge> far, std::span<const Edge> near) const {
    for (const Edge edge : far) {
      PrefetchReached(edge.tail);
      PrefetchReached(edge.head);
    }
    for (const Edge edge : near) {
      const auto [u, v] = Seen(edge);
      if (IsReached(v) || !IsReached(u)) continue;
      PrefetchNode(u);
      graph().PrefetchVertex(v);
    }
  }

  // ---- Growing the tree ----

  void ClearFrontier() {
    frontier_.Clear();
    in_frontier_.Clear();
  }

  void Attach(VertexId v, VertexId parent) {
    // Vertices of one depth differ a little, so that of two, one can always adopt the other.
    const uint64_t below = uint64_t{rank(parent)} + gap_ + (v * 0x9E3779B1 * uint64_t{gap_} >> 35);
    if (below >= ranks_) [[unlikely]]
      are_ranks_spent_ = true;
    Add(v, parent, below);
    if (in_frontier_.Insert(v)) frontier_.Push(v);
  }

  // Expands the frontier, breadth first, until it is empty or `allowance` has been scanned.
  [[gnu::noinline]] void Grow(uint64_t allowance) {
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
  [[gnu::noinline]] bool HasReachedAncestor(VertexId t) {
    backward_.Begin(graph());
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
  [[gnu::noinline]] bool Repair(VertexId u, VertexId v) {
    repair_ = {.old_parent = u,
               .floor = rank(v),
               .start = work().scanned(),
               .budget = kEagerWork + (graph().vertex_count() + graph().edge_count()) / 2};
    orphans_.clear();
    MakeOrphan(v);
    for (size_t next = 0; next < orphans_.size() && MayGoOn(); ++next) {
      // An earlier orphan's search may have dealt with this one.
      if (IsTreeEdge(kNoVertex, orphans_[next])) Reattach(orphans_[next]);
    }
    return MayGoOn();
  }

  bool MayGoOn() const { return Spent() <= repair_.budget && !are_ranks_spent_; }

  void MakeOrphan(VertexId v) {
    SetParent(v, kNoVertex);
    orphans_.push_back(v);
  }

  // Anchors the orphan, or finds that it is lost.
  void Reattach(VertexId orphan) {
    const VertexId best = BestCandidate(orphan);
    if (best != kNoVertex && IsPlainlyAnchored(best)) {
      SetParent(orphan, best);
      LowerRanksAbove(orphan);
    } else if (best == kNoVertex && graph().ScanCost(Direction::kBackward, orphan) <= kCandidates) {
      Discard({&orphan, 1});
    } else if (const VertexId meeting = SearchForAnchor(orphan, best); meeting != kNoVertex) {
      Graft(meeting);
    } else if (Spent() <= repair_.budget) {
      Discard(backward_.visited());
    }
  }

  uint64_t Spent() const { return work().scanned() - repair_.start; }

  // The lowest-ranked of the reached candidates: likely shallow, and likely anchored.
  VertexId BestCandidate(VertexId v) const {
    VertexId best = kNoVertex;
    Rank best_rank = std::numeric_limits<Rank>::max();
    for (size_t count = 0; const VertexId x : Predecessors(v)) {
      const Rank offered = Select(IsReached(x), rank(x), best_rank);
      best = Select(offered < best_rank, x, best);
      best_rank = std::min(offered, best_rank);
      if (++count == kCandidates) break;
    }
    return best;
  }

  // Searches backward from `orphan`, and forward from the anchored side in step. Returns a vertex
  // of the backward search that is anchored or that the forward search has visited too; or
  // kNoVertex if the backward search is exhausted or the budget spent.
  VertexId SearchForAnchor(VertexId orphan, VertexId first_guess) {
    if (!std::exchange(repair_.has_searched, true)) {
      anchored_.Clear();
      dangling_.Clear();
      forward_.Begin(graph());
    }
    backward_.Begin(graph());
    backward_.Seed(orphan);
    if (forward_.HasVisited(orphan)) return orphan;
    const auto leads_to_anchor = [this](StepwiseSearch::Step step) {
      return IsReached(step.neighbor) && backward_.Visit(step) &&
             (forward_.HasVisited(step.neighbor) || IsAnchored(step.neighbor));
    };
    if (leads_to_anchor({orphan, first_guess})) return first_guess;

    while (const auto step = backward_.Next()) {
      if (leads_to_anchor(*step)) return step->neighbor;
      if (Spent() < kForwardDelay) continue;
      if (Spent() > repair_.budget) break;
      if (const VertexId x = StepForward(); backward_.HasVisited(x)) return x;
    }
    return kNoVertex;
  }

  // Returns the vertex that the step has newly visited, if any.
  VertexId StepForward() {
    if (forward_.visited().empty()) {
      forward_.Seed(repair_.old_parent);
      forward_.Seed(root());
    }
    const auto step = forward_.Next();
    if (!step) {
      // All that is still attached has been seen, so starting anew costs little more than
      // clearing one bit per slot.
      repair_.budget = std::min<uint64_t>(repair_.budget, slots().size() / 64);
      return kNoVertex;
    }
    return IsReached(step->neighbor) && forward_.Visit(*step) ? step->neighbor : kNoVertex;
  }

  // Walks up from `v`. Whatever hangs under an orphan ranks at the floor or above, so the walk ends
  // as soon as it gets below that, however far away the root is. False if that is not soon.
  bool IsPlainlyAnchored(VertexId v) const {
    for (size_t steps = 0; rank(v) >= repair_.floor; ++steps, ++work().vertices_scanned) {
      v = parent(v);
      if (v == kNoVertex || steps == kShortWalk) return false;
    }
    return true;
  }

  // The same for any length. Verdicts are remembered.
  bool IsAnchored(VertexId v) {
    VertexId top = v;
    while (rank(top) >= repair_.floor && parent(top) != kNoVertex && !anchored_.Contains(top) &&
           !dangling_.Contains(top)) {
      top = parent(top);
    }
    const bool anchored = rank(top) < repair_.floor || anchored_.Contains(top);
    for (VertexId x = v; x != top; x = parent(x)) {
      (anchored ? anchored_ : dangling_).Insert(x);
      ++work().vertices_scanned;
    }
    return anchored;
  }

  // Makes tree edges of the path that the searches found from an anchored vertex, through
  // `meeting`, to the orphan. The subtrees along it come back without being visited.
  void Graft(VertexId meeting) {
    path_.clear();
    backward_.WalkBack(meeting, [this](VertexId x) { return path_.push_back(x), true; });
    std::ranges::reverse(path_);
    if (!IsAnchored(meeting)) {
      path_.pop_back();
      forward_.WalkBack(meeting, [this](VertexId x) { return path_.push_back(x), !IsAnchored(x); });
    }
    dangling_.Clear();

    for (size_t i = 0; i + 1 < path_.size(); ++i) {
      SetParent(path_[i], path_[i + 1]);
      LowerParentRank(path_[i]);
    }
    LowerRanksAbove(path_.back());
  }

  void LowerRanksAbove(VertexId v) {
    while (v != root() && LowerParentRank(v)) v = parent(v);
  }

  // Restores invariant 2 at `v`, and returns whether it was broken. Lowering a rank cannot break
  // it for other children.
  bool LowerParentRank(VertexId v) {
    if (rank(parent(v)) < rank(v)) return false;
    if (rank(v) == 0) are_ranks_spent_ = true;
    SetRank(parent(v), rank(v) - 1);
    ++work().vertices_scanned;
    return true;
  }

  // Removes vertices that no reached vertex leads to. Their other children become orphans.
  void Discard(std::span<const VertexId> lost) {
    for (const VertexId x : lost) Remove(x);
    for (const VertexId x : lost) {
      for (const VertexId child : Successors(x)) {
        if (!IsTreeEdge(x, child)) continue;
        graph().PrefetchVertex(child);
        MakeOrphan(child);
      }
    }
  }

  static constexpr int kStepsPerGrowth = 64;

  const Rank ranks_;
  uint32_t gap_ = 1;
  bool are_ranks_spent_ = false;
  bool were_ranks_spent_ = false;  // At the checkpoint.
  Queue frontier_{graph()};
  VertexSet in_frontier_{slots()};
  int steps_until_growth_ = kStepsPerGrowth;

  // Scratch space of one repair.
  struct {
    VertexId old_parent;
    Rank floor;      // The rank of the first orphan.
    uint64_t start;  // The work counter.
    uint64_t budget;
    bool has_searched;
  } repair_{};
  std::pmr::vector<VertexId> orphans_{&slots().account()};
  std::pmr::vector<VertexId> path_{&slots().account()};
  VertexMarks& anchored_ = shop().marks[0];
  VertexMarks& dangling_ = shop().marks[1];  // Known not to be anchored, until the next graft.
  StepwiseSearch& backward_ = shop().backward;
  StepwiseSearch& forward_ = shop().forward;
};

}  // namespace

std::unique_ptr<Algorithm> MakeLocal(const AlgorithmContext& context,
                                     const Parameters& parameters) {
  return std::make_unique<Local>(context, parameters.ranks);
}

}  // namespace reachd
