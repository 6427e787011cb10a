// Lengauer and Tarjan, "A Fast Algorithm for Finding Dominators in a Flowgraph", in its simple
// form.

#include "server/questions/dominators.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_map.h"
#include "server/graph/prefetch.h"
#include "server/questions/list_copy.h"
#include "server/questions/shortest_path.h"
#include "server/threads/give_way.h"

namespace reachd {

class Dominators::Builder {
 public:
  explicit Builder(Walker& walker) : walker_(walker) {}

  absl::StatusOr<Dominators> Build() {
    RETURN_IF_ERROR(Number());
    RETURN_IF_ERROR(FindSemidominators());
    auto& dominators = tree_.dominators_;
    for (uint32_t w = 2; w < dominators.size(); ++w) {
      if (dominators[w] != semis_[w]) dominators[w] = dominators[dominators[w]];
    }
    tree_.sizes_.assign(dominators.size(), 1);
    for (size_t w = dominators.size() - 1; w > 1; --w)
      tree_.sizes_[dominators[w]] += tree_.sizes_[w];
    tree_.sizes_[0] = 0;
    return std::move(tree_);
  }

 private:
  // A vertex in the forest of those that are done. Its path up to `ancestor` has been compressed,
  // and `least` is the vertex with the lowest semidominator on that path.
  struct Node {
    uint32_t ancestor;
    uint32_t least;
    uint32_t least_semi;
    uint32_t bucket;  // The first vertex whose semidominator this is; `dominators_` links the rest.
  };

  Node* nodes() const { return node_buffer_.as<Node>(); }

  absl::Status Number() {
    std::vector<VertexId> all(version_.slot_count());
    std::iota(all.begin(), all.end(), 0);
    ASSIGN_OR_RETURN(const ListCopy successors, ListCopy::Of(walker_, all));
    node_buffer_.Grow((version_.slot_count() + 1) * sizeof(Node));
    tree_.numbers_.resize(version_.slot_count());
    tree_.slots_.reserve(version_.slot_count());
    tree_.slots_.push_back(kNoVertex);
    SlotBits seen(version_.slot_count(), walker_.account());
    // Each entry is an edge still to be followed, with the number of its tail.
    std::vector<std::pair<uint32_t, VertexId>> stack = {{0, walker_.origin().root}};
    while (!stack.empty()) {
      const auto [parent, v] = stack.back();
      stack.pop_back();
      if (!seen.Insert(v)) continue;
      const auto number = static_cast<uint32_t>(tree_.slots_.size());
      if (number % 1024 == 0) {
        GiveWay();
        RETURN_IF_ERROR(walker_.Poll());
      }
      tree_.numbers_[v] = number;
      tree_.slots_.push_back(v);
      nodes()[number].ancestor = parent;
      for (const VertexId head : successors[v]) {
        if (seen.Contains(head)) continue;
        successors.PrefetchStart(head);
        stack.emplace_back(number, head);
      }
    }
    return absl::OkStatus();
  }

  // Goes through the vertices from the last to the second, each with all its predecessors.
  absl::Status FindSemidominators() {
    constexpr size_t kAhead = 16;
    semis_.resize(tree_.slots_.size());
    tree_.dominators_.resize(tree_.slots_.size());
    const std::vector<VertexId> order(tree_.slots_.rbegin(), tree_.slots_.rend() - 2);
    auto w = static_cast<uint32_t>(tree_.slots_.size() - 1);
    // The root is in no list of predecessors, so a source may have none.
    ASSIGN_OR_RETURN(auto starts, walker_.Starts());
    const PathStarts sources(walker_, std::move(starts));
    uint32_t semi = w;
    const auto finish = [&] {
      Finish(w, sources.Contains(tree_.slots_[w]) ? 1 : semi);
      semi = --w;
    };
    std::vector<uint32_t> tails;
    for (ListScan scan = walker_.Scan(order, walker_.behind()); !scan.is_done();) {
      RETURN_IF_ERROR(walker_.Poll());
      const std::span<const Edge> steps = scan.Next();
      RETURN_IF_ERROR(version_.Check());
      tails.assign(steps.size() + kAhead, 0);
      for (size_t i = 0; i < steps.size(); ++i) tails[i] = tree_.numbers_[steps[i].head];
      for (size_t i = 0; i < steps.size(); ++i) {
        Prefetch(&nodes()[tails[i + kAhead]]);
        while (steps[i].tail != tree_.slots_[w]) finish();
        if (tails[i] != 0)
          semi = std::min(semi, tails[i] <= w ? tails[i] : Evaluate(tails[i], w).least_semi);
      }
    }
    while (w > 1) finish();
    return absl::OkStatus();
  }

  // Takes `w` into the forest, and settles the vertices whose semidominator is its parent.
  void Finish(uint32_t w, uint32_t semi) {
    semis_[w] = nodes()[w].least_semi = semi;
    nodes()[w].least = w;
    const uint32_t parent = nodes()[w].ancestor;
    auto& dominators = tree_.dominators_;
    dominators[w] = std::exchange(nodes()[semi].bucket, w);
    for (uint32_t v = std::exchange(nodes()[parent].bucket, 0); v != 0;) {
      const Node& path = Evaluate(v, w - 1);
      v = std::exchange(dominators[v], path.least_semi < parent ? path.least : parent);
    }
  }

  // Compresses the path from `v` up to the first vertex that is not done, as all above `last` are.
  const Node& Evaluate(uint32_t v, uint32_t last) {
    uint32_t top = v;
    for (; nodes()[top].ancestor > last; top = nodes()[top].ancestor) path_.push_back(top);
    for (; !path_.empty(); top = path_.back(), path_.pop_back()) {
      Node& node = nodes()[path_.back()];
      const Node& above = nodes()[top];
      if (above.least_semi < node.least_semi) {
        node.least = above.least;
        node.least_semi = above.least_semi;
      }
      node.ancestor = above.ancestor;
    }
    return nodes()[v];
  }

  Walker& walker_;
  const GraphVersion& version_ = walker_.version();
  Dominators tree_{version_.commons()};
  PageBuffer node_buffer_{walker_.account()};
  std::vector<uint32_t> semis_;
  std::vector<uint32_t> path_;
};

absl::StatusOr<Dominators> Dominators::Of(Walker& walker) {
  RETURN_IF_ERROR(
      walker.Reserve(48 * walker.version().slot_count() + 4 * walker.version().edge_count()));
  return Builder(walker).Build();
}

std::vector<VertexId> Dominators::Chokepoints(VertexId v) const {
  std::vector<VertexId> chain;
  for (uint32_t x = dominators_[NumberOf(v)]; x > 1; x = dominators_[x]) chain.push_back(slots_[x]);
  std::ranges::reverse(chain);
  return chain;
}

Dominators::Children Dominators::ChildrenOf(std::span<const VertexId> parents, size_t most) const {
  Children children{.counts = std::vector<uint64_t>(parents.size())};
  SlotBits is_parent(slots_.size(), commons_->reads);
  absl::flat_hash_map<uint32_t, size_t> places;
  for (size_t i = 0; i < parents.size(); ++i) {
    is_parent.Insert(NumberOf(parents[i]));
    places[NumberOf(parents[i])] = i;
  }
  // A heap of numbers, with the smallest child on top.
  const auto is_larger = [this](uint32_t a, uint32_t b) {
    return sizes_[a] != sizes_[b] ? sizes_[a] > sizes_[b] : a < b;
  };
  std::vector<uint32_t> largest;
  auto place = places.begin();  // Most vertices of a large graph have the same parent.
  for (uint32_t w = 2; w < slots_.size(); ++w) {
    if (!is_parent.Contains(dominators_[w])) continue;
    if (place->first != dominators_[w]) place = places.find(dominators_[w]);
    ++children.counts[place->second];
    if (largest.size() == most) {
      if (!is_larger(w, largest.front())) continue;
      std::ranges::pop_heap(largest, is_larger);
      largest.pop_back();
    }
    largest.push_back(w);
    std::ranges::push_heap(largest, is_larger);
  }
  std::ranges::sort_heap(largest, is_larger);
  for (const uint32_t w : largest) children.largest.emplace_back(slots_[w], places[dominators_[w]]);
  return children;
}

std::shared_ptr<LazyDominators> LazyDominators::Of(const Asking& asking) {
  constexpr size_t kMostTrees = 8;
  std::vector<Leftovers::Tree>& trees = asking.leftovers.trees;
  const KindSet hidden = asking.outlook().hidden;
  for (const Leftovers::Tree& tree : trees) {
    if (tree.view == asking.view.id && tree.hidden == hidden) return tree.dominators;
  }
  if (trees.size() == kMostTrees) trees.erase(trees.begin());
  trees.push_back({asking.view.id, hidden, std::make_shared<LazyDominators>()});
  return trees.back().dominators;
}

absl::StatusOr<const Dominators*> LazyDominators::Get(Walker& walker) {
  if (is_built_) return &*tree_;
  Turnstile& turnstile = walker.version().commons()->heavy_reads;
  if (!turnstile.TryEnter()) return walker.Await(turnstile);
  const absl::Cleanup leave = [&turnstile] { turnstile.Leave(); };
  if (is_built_) return &*tree_;
  ASSIGN_OR_RETURN(Dominators tree, Dominators::Of(walker));
  tree_.emplace(std::move(tree));
  is_built_ = true;
  return &*tree_;
}

}  // namespace reachd
