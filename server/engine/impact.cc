#include "server/engine/impact.h"

#include <algorithm>
#include <functional>
#include <set>
#include <utility>

#include "server/engine/shortest_path.h"

namespace reachd {
namespace {

using Impacts = std::vector<VertexImpact>;

void KeepFirst(uint64_t count, Impacts& impacts) {
  const auto end =
      impacts.begin() + static_cast<ptrdiff_t>(std::min<uint64_t>(count, impacts.size()));
  std::ranges::partial_sort(impacts, end, [](const VertexImpact& a, const VertexImpact& b) {
    return a.lost != b.lost ? a.lost > b.lost : a.vertex < b.vertex;
  });
  impacts.erase(end, impacts.end());
}

// Only the vertices that can be among the `top` have their names looked up.
absl::StatusOr<Impacts> TopOfAll(const Dominators& tree, const GraphVersion& version, uint64_t top,
                                 const Interruption& interruption) {
  constexpr size_t kNamesAtOnce = 1024;
  std::vector<VertexId> slots(tree.reachable().begin(), tree.reachable().end());
  if (top < slots.size()) {
    const auto last = slots.begin() + static_cast<ptrdiff_t>(top - 1);
    std::ranges::nth_element(slots, last, std::greater(),
                             [&tree](VertexId v) { return tree.Impact(v); });
    std::erase_if(
        slots, [&tree, least = tree.Impact(*last)](VertexId v) { return tree.Impact(v) < least; });
  }
  Impacts impacts;
  for (size_t first = 0; first < slots.size(); first += kNamesAtOnce) {
    RETURN_IF_ERROR(interruption());
    const auto stretch =
        std::span(slots).subspan(first, std::min(kNamesAtOnce, slots.size() - first));
    reach::VertexList names;
    RETURN_IF_ERROR(AddNames(version, stretch, names));
    for (size_t i = 0; i < names.size(); ++i)
      impacts.push_back({names[i].ToString(), tree.Impact(stretch[i])});
    if (impacts.size() / 2 > top) KeepFirst(top, impacts);
  }
  return impacts;
}

absl::StatusOr<ImpactTree> TreeUnder(const Dominators& dominators, const GraphVersion& version,
                                     VertexId top, bool is_root,
                                     const ImpactTreeQuestion& question) {
  ImpactTree tree;
  if (dominators.Impact(top) == 0) return tree;
  std::vector<VertexId> slots = {top};
  tree.nodes.push_back({.lost = dominators.Impact(top) - (is_root ? 1 : 0)});
  size_t first = 0;  // Of the lowest level.
  for (uint32_t depth = 0; first < slots.size(); ++depth) {
    const auto children = dominators.ChildrenOf(std::span(slots).subspan(first), question.width);
    for (size_t i = 0; i < children.counts.size(); ++i)
      tree.nodes[first + i].children = children.counts[i];
    const size_t parents = std::exchange(first, slots.size());
    if (depth == question.depth) break;
    for (const auto& [v, parent] : children.largest) {
      slots.push_back(v);
      tree.nodes.push_back(
          {.lost = dominators.Impact(v), .parent = static_cast<uint32_t>(parents + parent)});
    }
  }
  const size_t unnamed = is_root ? 1 : 0;
  if (dominators.Above(top) != kNoVertex) slots.push_back(dominators.Above(top));
  reach::VertexList names;
  RETURN_IF_ERROR(AddNames(version, std::span(slots).subspan(unnamed), names));
  for (size_t i = unnamed; i < slots.size(); ++i)
    (i < tree.nodes.size() ? tree.nodes[i].vertex : tree.above.emplace()) =
        names[i - unnamed].ToString();
  return tree;
}

// The vertices that lie on every path to `v`: the root first, and `v` last. Each of one path is
// tried, and any way around it clears all that it also avoids. That could take a search for each,
// so it gives up, with ABORTED, after `slices`.
absl::StatusOr<std::vector<VertexId>> UnavoidableBySearch(const GraphVersion& version,
                                                          Origin origin, VertexId v, size_t slices,
                                                          const Interruption& interruption) {
  const Interruption within_budget = [&] {
    return slices-- == 0 ? absl::AbortedError("") : interruption();
  };
  ASSIGN_OR_RETURN(std::vector<VertexId> left, ShortestPath(version, origin, v, within_budget));
  for (size_t i = 1; i + 1 < left.size();) {
    ASSIGN_OR_RETURN(auto detour, ShortestPath(version, origin, v, within_budget, left[i]));
    i += detour.empty() ? 1 : 0;
    if (detour.empty()) continue;
    std::ranges::sort(detour);
    std::erase_if(left, [&detour](VertexId x) { return !std::ranges::binary_search(detour, x); });
  }
  return left;
}

}  // namespace

LongRead<Impacts> BeginImpact(Engine& engine, Origin origin, std::shared_ptr<LazyDominators> tree,
                              const ImpactQuestion& question) {
  std::vector<std::pair<std::string, VertexId>> asked;
  for (const std::string& name : std::set(question.vertices.begin(), question.vertices.end()))
    asked.emplace_back(name, engine.Find(name));
  return [origin, asked = std::move(asked), top = question.top, tree = std::move(tree),
          version = engine.TakeVersion({.forward = true, .backward = true})](
             const Interruption& interruption) -> absl::StatusOr<Impacts> {
    ASSIGN_OR_RETURN(const Dominators* dominators, tree->Get(*version, origin, interruption));
    Impacts impacts;
    if (asked.empty()) {
      ASSIGN_OR_RETURN(impacts, TopOfAll(*dominators, *version, top, interruption));
    }
    for (const auto& [name, v] : asked)
      impacts.push_back({name, dominators->Impact(v), v == kNoVertex});
    KeepFirst(top, impacts);
    return impacts;
  };
}

BegunRead<ImpactTree> BeginImpactTree(Engine& engine, Origin origin,
                                      std::shared_ptr<LazyDominators> tree,
                                      const ImpactTreeQuestion& question) {
  const VertexId top = question.vertex ? engine.Find(*question.vertex) : origin.root;
  if (top == kNoVertex) return ImpactTree{.unknown = true};
  return LongRead<ImpactTree>([origin, top, question, tree = std::move(tree),
                               version = engine.TakeVersion({.forward = true, .backward = true})](
                                  const Interruption& interruption) -> absl::StatusOr<ImpactTree> {
    ASSIGN_OR_RETURN(const Dominators* dominators, tree->Get(*version, origin, interruption));
    return TreeUnder(*dominators, *version, top, top == origin.root, question);
  });
}

BegunRead<Chokepoints> BeginChokepoints(Engine& engine, Origin origin,
                                        std::shared_ptr<LazyDominators> tree,
                                        const std::string& vertex) {
  const VertexId v = engine.Find(vertex);
  if (v == kNoVertex) return Chokepoints{.unknown = true};
  // A slice has up to a few thousand steps, so this is a fraction of what the tree would take.
  const size_t slices = 16 + (engine.vertex_count() + engine.edge_count()) / 4096;
  return LongRead<Chokepoints>(
      [origin, v, slices, tree = std::move(tree),
       version = engine.TakeVersion({.forward = true, .backward = true})](
          const Interruption& interruption) -> absl::StatusOr<Chokepoints> {
        Chokepoints found;
        std::vector<VertexId> slots;
        const auto searched =
            UnavoidableBySearch(*version, origin, v, tree->is_built() ? 0 : slices, interruption);
        if (searched.ok()) {
          found.reachable = !searched->empty();
          if (found.reachable) slots.assign(searched->begin() + 1, searched->end() - 1);
        } else {
          RETURN_IF_ERROR(absl::IsAborted(searched.status()) ? absl::OkStatus()
                                                             : searched.status());
          ASSIGN_OR_RETURN(const Dominators* dominators, tree->Get(*version, origin, interruption));
          found.reachable = dominators->Impact(v) > 0;
          slots = dominators->Chokepoints(v);
        }
        RETURN_IF_ERROR(AddNames(*version, slots, found.vertices));
        return found;
      });
}

}  // namespace reachd
