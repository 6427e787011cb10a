#ifndef SERVER_RUNTIME_EXPIRY_H_
#define SERVER_RUNTIME_EXPIRY_H_

#include <cstdint>
#include <functional>
#include <memory>

#include "server/runtime/graph_state.h"
#include "server/runtime/request.h"

namespace reachd {

// Decides when a graph's owner deletes what has run out. It does so in *rounds* of one batch or
// more, with a pause between them, so that deadlines which lie close share a revision. For the
// writer thread.
class Expiry {
 public:
  // Serves a request at once.
  using Serve = std::function<void(std::unique_ptr<Request>)>;

  // `on_failure` is called, on any thread, if the journal has not taken a batch.
  Expiry(Serve serve, std::function<void()> on_failure)
      : serve_(std::move(serve)), on_failure_(std::move(on_failure)) {}

  // Serves a batch if one is due; or as many as it takes, if the graph may be overdue. Returns when
  // to call it next, in Unix milliseconds, or UINT64_MAX for never.
  uint64_t Run(GraphState& state, const GraphJournal& journal);

 private:
  const Serve serve_;
  const std::function<void()> on_failure_;
  uint64_t round_start_ = 0;  // A round deletes what had run out by then.
  uint64_t round_end_ = 0;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_EXPIRY_H_
