#ifndef SERVER_RUNTIME_RECOVERY_H_
#define SERVER_RUNTIME_RECOVERY_H_

#include <memory>
#include <stop_token>

#include "server/journal/journal.h"
#include "server/runtime/change_feed.h"
#include "server/runtime/graph_state.h"

namespace reachd {

// Brings `state` up to what the journal holds, anew or from where it is, and tells the feed of the
// revisions that are new to it. After an error, `state` must not be used until a later success.
absl::Status Recover(GraphJournal& journal, std::unique_ptr<GraphState>& state, ChangeFeed& feed,
                     const Limits& limits, const std::stop_token& stop);

}  // namespace reachd

#endif  // SERVER_RUNTIME_RECOVERY_H_
