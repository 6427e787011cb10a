#ifndef SERVER_RUNTIME_RECOVERY_H_
#define SERVER_RUNTIME_RECOVERY_H_

#include <memory>
#include <stop_token>

#include "server/journal/journal.h"
#include "server/runtime/change_feed.h"
#include "server/runtime/graph_state.h"

namespace reachd {

// Builds a graph's state from its journal, and tells the feed of the revisions that are new to it.
absl::StatusOr<std::unique_ptr<GraphState>> Recover(GraphJournal& journal, ChangeFeed& feed,
                                                    const Limits& limits,
                                                    const std::stop_token& stop);

}  // namespace reachd

#endif  // SERVER_RUNTIME_RECOVERY_H_
