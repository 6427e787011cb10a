#ifndef SERVER_QUESTIONS_ROUTES_H_
#define SERVER_QUESTIONS_ROUTES_H_

#include <optional>

#include "server/questions/graph_image.h"
#include "server/questions/path.h"

namespace reachd {

// All that lies between two ends.
struct RoutesQuestion {
  struct Answer {
    PathEnds::Found ends;
    GraphImage image;  // Of just the vertices on them, and so of the edges among those.
    bool reachable = false;
  };

  Begun<Answer> Begin(Asking& asking) const {
    ASSIGN_OR_RETURN(GraphImage whole, GraphImage::Of(asking, GraphVersion::kBothWays));
    return asking.Later<Answer>(
        GraphVersion::kBothWays,
        [found = ends.Find(asking.engine),
         image = std::move(whole)](Walker& walker) mutable -> absl::StatusOr<Answer> {
          RETURN_IF_ERROR(image.FindReachable(walker));
          ASSIGN_OR_RETURN(auto starts, walker.Starts(found.from));
          if (!found.are_known()) starts.clear();
          ASSIGN_OR_RETURN(const Closure above, walker.ClosureOf({&found.to, 1}, walker.behind()));
          // A route never leaves what leads to its end, so the search from its start need not
          // either.
          ASSIGN_OR_RETURN(Closure between,
                           walker.ClosureOf(starts, walker.ahead(), UINT64_MAX, &above.slots));
          image.vertices = std::move(between.slots);
          image.outlook = walker.outlook();
          return Answer{found, std::move(image), !between.members.empty()};
        });
  }

  PathEnds ends;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_ROUTES_H_
