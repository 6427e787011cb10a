#ifndef SERVER_QUESTIONS_TRAVERSAL_H_
#define SERVER_QUESTIONS_TRAVERSAL_H_

#include <cstdint>
#include <optional>
#include <string>

#include "server/questions/question.h"

namespace reachd {

// What a vertex leads to, or what leads to it. Without a start, it goes the view's way from its
// sources.
struct TraversalQuestion {
  struct Answer {
    reach::VertexList vertices;  // The nearest first.
    bool unknown = false;
  };

  Begun<Answer> Begin(Asking& asking) const {
    const VertexId from = start ? asking.engine.Find(*start) : kNoVertex;
    if (start && from == kNoVertex) return Answer{.unknown = true};
    const Direction toward = start ? direction : asking.view.origin.direction;
    return asking.Later<Answer>(
        GraphVersion::Use().With(toward),
        [from, toward, steps = depth](Walker& walker) -> absl::StatusOr<Answer> {
          ASSIGN_OR_RETURN(const auto starts, walker.Starts(from));
          ASSIGN_OR_RETURN(const Closure closure, walker.ClosureOf(starts, toward, steps));
          ASSIGN_OR_RETURN(auto names, walker.NamesOf(closure.members));
          return Answer{std::move(names)};
        });
  }

  std::optional<std::string> start;
  Direction direction = Direction::kForward;
  uint64_t depth = UINT64_MAX;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_TRAVERSAL_H_
