#include "server/engine/traversal.h"

#include <array>
#include <utility>
#include <vector>

namespace reachd {
namespace {

// The root itself, unless it is a hidden one.
absl::StatusOr<std::vector<VertexId>> StartsOf(const GraphVersion& version, Origin origin,
                                               bool is_hidden, const Interruption& interruption) {
  if (!is_hidden) return std::vector{origin.root};
  ASSIGN_OR_RETURN(Closure sources, SourcesOf(version, origin, interruption));
  return std::move(sources.members);
}

}  // namespace

BegunRead<Reached> BeginTraversal(Engine& engine, const View& view,
                                  const TraversalQuestion& question) {
  const Origin origin =
      question.start ? Origin{engine.Find(*question.start), question.direction} : view.origin;
  if (origin.root == kNoVertex) return Reached{.unknown = true};
  return LongRead<Reached>(
      [origin, is_hidden = !question.start, depth = question.depth,
       version = engine.TakeVersion(GraphVersion::Use().With(origin.direction))](
          const Interruption& interruption) -> absl::StatusOr<Reached> {
        ASSIGN_OR_RETURN(const auto starts, StartsOf(*version, origin, is_hidden, interruption));
        ASSIGN_OR_RETURN(Closure closure,
                         ClosureOf(*version, starts, origin.direction, interruption, depth));
        std::erase(closure.members, kRoot);
        Reached traversal;
        RETURN_IF_ERROR(AddNames(*version, closure.members, traversal.vertices));
        return traversal;
      });
}

LongRead<Routes> BeginRoutes(Engine& engine, const View& view, const PathQuestion& question) {
  const Origin origin = question.from ? Origin{engine.Find(*question.from)} : view.origin;
  return [origin, is_hidden = !question.from, to = engine.Find(question.to),
          image = GraphImage::Of(engine, {.forward = true, .backward = true}, &view)](
             const Interruption& interruption) mutable -> absl::StatusOr<Routes> {
    RETURN_IF_ERROR(image.FindReachable(interruption));
    const GraphVersion& version = *image.version;
    ASSIGN_OR_RETURN(const auto starts, StartsOf(version, origin, is_hidden, interruption));
    ASSIGN_OR_RETURN(const Closure above,
                     ClosureOf(version, std::array{to}, Opposite(origin.direction), interruption));
    // A route never leaves what leads to its end, so the search from its start need not either.
    ASSIGN_OR_RETURN(Closure between, ClosureOf(version, starts, origin.direction, interruption,
                                                UINT64_MAX, &above.slots));
    const bool reachable = to != kNoVertex && between.slots.Contains(to);
    image.vertices = std::move(between.slots);
    return Routes{std::move(image), reachable, to == kNoVertex, origin.root == kNoVertex};
  };
}

}  // namespace reachd
