#ifndef SERVER_QUESTIONS_PAIR_H_
#define SERVER_QUESTIONS_PAIR_H_

#include "server/questions/path.h"

namespace reachd {

// Asks the algorithm or the index of pairs, and searches if those cannot tell quickly.
struct PairQuestion {
  struct Answer {
    PathEnds::Found ends;
    bool reachable = false;
  };

  Begun<Answer> Begin(Asking& asking) const {
    const PathEnds::Found found = ends.Find(asking.engine);
    if (!found.are_known()) return Answer{found};
    if (!ends.from && asking.algorithm() != nullptr)
      return Answer{found, asking.algorithm()->Query(found.to)};
    if (ends.from && asking.hidden.none()) {
      if (const auto leads = asking.engine.Leads(found.from, found.to, PairIndex::kQuickSteps))
        return Answer{found, *leads};
    }
    return asking.Later<Answer>(
        GraphVersion::kBothWays, [found](Walker& walker) -> absl::StatusOr<Answer> {
          ASSIGN_OR_RETURN(const bool leads, Leads(walker, found.from, found.to));
          return Answer{found, leads};
        });
  }

  PathEnds ends;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_PAIR_H_
