#ifndef SERVER_RUNTIME_PUBLISHED_H_
#define SERVER_RUNTIME_PUBLISHED_H_

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>

#include "reach/batch.h"
#include "server/engine/answers.h"
#include "server/metrics/graph_report.h"
#include "server/runtime/change_feed.h"
#include "server/runtime/graph_state.h"

namespace reachd {

// A graph as the writer has left it, on its way to being shown.
struct Publication {
  GraphSummary summary;
  AnswerPatch patch;
  bool owned = false;           // False on a standby.
  bool may_be_overdue = false;  // See GraphState.
  RevisionChanges changes;      // Of its last revision, if they are known. The number is not read.
};

// All that is shown of a graph without a turn on its writer thread: the summary, the feed of
// changes, and the answers to queries. It is always at an acknowledged revision. Thread-safe.
class Published {
 public:
  Published(GraphSummary summary, size_t history_bytes)
      : feed_(history_bytes, commons_->own), summary_(std::move(summary)) {}

  // On the writer thread. Publications must be shown in the order in which they were prepared.
  Publication Prepare(GraphState& state, const GraphJournal& journal) const;
  void Show(Publication publication);

  void ShowProblem(const absl::Status& problem);
  void set_core(std::optional<int> core);

  // Until the next publication, these leave queries to the writer: all of them, or those that need
  // the latest revision.
  void Withdraw();
  void Disown();

  // Nothing if only the writer can tell. Without `min_revision`, the answer is the latest only for
  // as long as this server owns the graph. Needs a share of the names' lock.
  std::optional<reach::BatchResult> Answer(const reach::Batch& queries,
                                           std::optional<uint64_t> min_revision) const;
  bool has_answers() const { return has_answers_; }

  GraphSummary summary() const;
  const std::shared_ptr<GraphCommons>& commons() const { return commons_; }
  ChangeFeed& feed() { return feed_; }

 private:
  const std::shared_ptr<GraphCommons> commons_ = std::make_shared<GraphCommons>();
  ChangeFeed feed_;
  std::atomic<bool> has_answers_ = false;

  mutable std::mutex mutex_;
  GraphSummary summary_;
  AnswerTable answers_;
  bool owned_ = false;
  bool may_be_overdue_ = false;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_PUBLISHED_H_
