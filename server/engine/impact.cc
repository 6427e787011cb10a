#include "server/engine/impact.h"

#include <algorithm>
#include <functional>
#include <set>
#include <utility>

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

BegunRead<Chokepoints> BeginChokepoints(Engine& engine, Origin origin,
                                        std::shared_ptr<LazyDominators> tree,
                                        const std::string& vertex) {
  const VertexId v = engine.Find(vertex);
  if (v == kNoVertex) return Chokepoints{.unknown = true};
  return LongRead<Chokepoints>(
      [origin, v, tree = std::move(tree),
       version = engine.TakeVersion({.forward = true, .backward = true})](
          const Interruption& interruption) -> absl::StatusOr<Chokepoints> {
        ASSIGN_OR_RETURN(const Dominators* dominators, tree->Get(*version, origin, interruption));
        Chokepoints found{.reachable = dominators->Impact(v) > 0};
        RETURN_IF_ERROR(AddNames(*version, dominators->Chokepoints(v), found.vertices));
        return found;
      });
}

}  // namespace reachd
