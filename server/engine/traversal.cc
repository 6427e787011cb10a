#include "server/engine/traversal.h"

#include <array>
#include <utility>
#include <vector>

namespace reachd {

BegunRead<Reached> BeginTraversal(Engine& engine, const TraversalQuestion& question) {
  const VertexId start = question.start ? engine.Find(*question.start) : kRoot;
  if (start == kNoVertex) return Reached{.unknown = true};
  const bool forward = question.direction == Direction::kForward;
  // The root is one edge above the sources.
  const uint64_t depth = question.depth + (start == kRoot && question.depth < UINT64_MAX ? 1 : 0);
  return LongRead<Reached>(
      [=, direction = question.direction,
       version = engine.TakeVersion({.forward = forward, .backward = !forward})](
          const Interruption& interruption) -> absl::StatusOr<Reached> {
        ASSIGN_OR_RETURN(Closure closure,
                         ClosureOf(*version, std::array{start}, direction, interruption, depth));
        std::erase(closure.members, kRoot);
        Reached traversal;
        RETURN_IF_ERROR(AddNames(*version, closure.members, traversal.vertices));
        return traversal;
      });
}

LongRead<Routes> BeginRoutes(Engine& engine, const PathQuestion& question) {
  const VertexId from = question.from ? engine.Find(*question.from) : kRoot;
  const VertexId to = engine.Find(question.to);
  return [from, to, view = GraphView::Of(engine, {.forward = true, .backward = true})](
             const Interruption& interruption) mutable -> absl::StatusOr<Routes> {
    RETURN_IF_ERROR(view.FindReachable(interruption));
    const GraphVersion& version = *view.version;
    ASSIGN_OR_RETURN(const Closure above,
                     ClosureOf(version, std::array{to}, Direction::kBackward, interruption));
    // A route never leaves what leads to its end, so the search from its start need not either.
    view.vertices = SlotBits(version.slot_count());
    const bool reachable = from != kNoVertex && above.slots.Contains(from);
    if (reachable) {
      ASSIGN_OR_RETURN(Closure between, ClosureOf(version, std::array{from}, Direction::kForward,
                                                  interruption, UINT64_MAX, &above.slots));
      view.vertices = std::move(between.slots);
    }
    return Routes{std::move(view), reachable, to == kNoVertex, from == kNoVertex};
  };
}

}  // namespace reachd
