// The paper's Simple Incremental algorithm, SI.

#include <algorithm>
#include <utility>
#include <vector>

#include "server/algorithms/families.h"
#include "server/algorithms/frontier.h"

namespace reachd {
namespace {

// Invariant: the reached vertices are exactly the reachable ones, and their tree edges
// (parent[v], v) form a tree under the root. The tree need not be of minimal height.
class SimpleIncremental final : public TreeAlgorithm {
 public:
  SimpleIncremental(const AlgorithmContext& context, const Parameters& parameters)
      : TreeAlgorithm(context), parameters_(parameters) {}

  void Initialize() override {
    MarkAllUnreached();
    Attach(root(), kNoVertex);
    SearchForward(root(), [this](VertexId w) { return !IsReached(w); });
  }

  void EdgeInserted(VertexId u, VertexId v) override {
    if (!IsReached(u) || IsReached(v)) return;
    Attach(v, u);
    SearchForward(v, [this](VertexId w) { return !IsReached(w); });
  }

  void EdgeDeleted(VertexId u, VertexId v) override {
    if (!IsTreeEdge(u, v) || stop_requested()) return;
    if (!ListSubtree(v)) {
      ++work().recomputations;
      Initialize();
      return;
    }
    for (const VertexId w : list_) {
      MarkUnreached(w);
      unknown_.Insert(w);
    }
    if (parameters_.reverse) std::ranges::reverse(list_);
    for (const VertexId w : list_) {
      if (stop_requested()) return;
      if (!unknown_.Contains(w)) continue;
      if (SearchBackward(w) && parameters_.forward) {
        SearchForward(w, [this](VertexId x) { return unknown_.Erase(x); });
      }
    }
  }

  std::optional<VertexId> Parent(VertexId v) const override { return parent_[v]; }

  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> /*near*/) const override {
    for (const Edge edge : far) Prefetch(&parent_[Seen(edge).head]);
  }

 private:
  bool IsTreeEdge(VertexId u, VertexId v) const { return parent_[v] == u && IsReached(v); }

  void Attach(VertexId v, VertexId parent) {
    MarkReached(v);
    parent_[v] = parent;
  }

  // Attaches what can be reached from `start` through vertices that `claim` accepts.
  template <typename Claim>
  void SearchForward(VertexId start, Claim claim) {
    for (queue_.Push(start); !queue_.empty();) {
      const VertexId x = queue_.Pop();
      for (const VertexId w : Successors(x)) {
        if (!claim(w)) continue;
        Attach(w, x);
        queue_.Push(w);
      }
    }
  }

  // Lists the subtree of `v` in preorder. Gives up if it has more than ratio * n vertices.
  bool ListSubtree(VertexId v) {
    const double limit = parameters_.ratio * static_cast<double>(graph().vertex_count());
    list_.clear();
    stack_.Clear();
    for (stack_.Push(v); !stack_.empty();) {
      const VertexId x = stack_.Pop();
      list_.push_back(x);
      if (static_cast<double>(list_.size()) > limit) return false;
      for (const VertexId w : Successors(x)) {
        if (IsTreeEdge(x, w)) stack_.Push(w);
      }
    }
    return true;
  }

  // Looks for a reachable ancestor of `w`. If there is one, the path from it joins the tree.
  // If not, all that the search has encountered is unreachable.
  bool SearchBackward(VertexId w) {
    backward_.Begin(graph());
    backward_.Seed(w);
    while (const auto step = backward_.Next()) {
      if (IsReached(step->neighbor)) {
        VertexId parent = step->neighbor;
        backward_.WalkBack(step->via, [&](VertexId x) {
          unknown_.Erase(x);
          Attach(x, std::exchange(parent, x));
          return true;
        });
        return true;
      }
      if (unknown_.Contains(step->neighbor)) backward_.Visit(*step);
    }
    for (const VertexId x : backward_.visited()) unknown_.Erase(x);
    return false;
  }

  const Parameters parameters_;
  VertexMap<VertexId> parent_{slots()};

  // Scratch space of one update.
  std::pmr::vector<VertexId> list_{&slots().account()};
  VertexSet unknown_{slots()};
  Queue queue_{graph()};
  Stack stack_{graph()};
  StepwiseSearch& backward_ = shop().backward;
};

}  // namespace

std::unique_ptr<Algorithm> MakeSimpleIncremental(const AlgorithmContext& context,
                                                 const Parameters& parameters) {
  return std::make_unique<SimpleIncremental>(context, parameters);
}

}  // namespace reachd
