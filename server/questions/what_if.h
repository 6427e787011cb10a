#ifndef SERVER_QUESTIONS_WHAT_IF_H_
#define SERVER_QUESTIONS_WHAT_IF_H_

#include <array>
#include <cstdint>
#include <vector>

#include "server/questions/open_pairs.h"
#include "server/questions/question.h"

namespace reachd {

// Runs a batch on trial. That is all the writer's, as it needs the algorithm; only long searches
// for pairs and long lists of names are left for later.
struct WhatIfQuestion {
  struct Answer {
    reach::Changes changes;  // Up to `most_names` of either kind.
    uint64_t gained_count = 0;
    uint64_t lost_count = 0;
    std::vector<uint8_t> reachable;
  };

  size_t bytes() const { return batch.bytes(); }

  Begun<Answer> Begin(Asking& asking) const {
    constexpr size_t kFewNames = 256;
    Transaction trial(asking.engine, batch, Transaction::kTrial);
    RETURN_IF_ERROR(trial.Run(asking.interruption));
    Answer answer{.reachable = std::move(trial.result().reachable)};
    std::array<std::vector<VertexId>, 2> named;  // The gained, and the lost.
    const VertexSet& reached = asking.view.algorithm->reached().set();
    for (const VertexId v : trial.FindChanges()) {
      const bool is_gained = reached.Contains(v);
      if (++(is_gained ? answer.gained_count : answer.lost_count) <= most_names)
        named[is_gained ? 0 : 1].push_back(v);
    }
    if (trial.open_pairs().empty() && named[0].size() + named[1].size() <= kFewNames) {
      answer.changes = {asking.engine.NamesOf(named[0]), asking.engine.NamesOf(named[1])};
      return answer;
    }
    return asking.Later<Answer>(
        {},
        [answer = std::move(answer), named = std::move(named),
         pairs = std::move(trial.open_pairs())](Walker& walker) mutable -> absl::StatusOr<Answer> {
          RETURN_IF_ERROR(AnswerOpenPairs(walker, pairs, answer.reachable));
          ASSIGN_OR_RETURN(answer.changes.gained, walker.NamesOf(named[0]));
          ASSIGN_OR_RETURN(answer.changes.lost, walker.NamesOf(named[1]));
          return std::move(answer);
        });
  }

  reach::Batch batch;  // Its view must be the one that is asked.
  size_t most_names = SIZE_MAX;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_WHAT_IF_H_
