#ifndef SERVER_QUESTIONS_PAIR_H_
#define SERVER_QUESTIONS_PAIR_H_

#include "server/questions/path.h"

namespace reachd {

// Asks the index of pairs, and searches if that cannot tell quickly. It must have a start.
struct PairQuestion {
  struct Answer {
    PathEnds::Found ends;
    bool reachable = false;
  };

  Begun<Answer> Begin(Asking& asking) const {
    const PathEnds::Found found = ends.Find(asking.engine);
    if (const auto leads = asking.engine.Leads(found.from, found.to, PairIndex::kQuickSteps))
      return Answer{found, *leads};
    return asking.Later<Answer>(
        GraphVersion::kBothWays, [found](Walker& walker) -> absl::StatusOr<Answer> {
          ASSIGN_OR_RETURN(const auto path, ShortestPath(walker, {walker, {found.from}}, found.to));
          return Answer{found, !path.empty()};
        });
  }

  PathEnds ends;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_PAIR_H_
