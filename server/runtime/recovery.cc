#include "server/runtime/recovery.h"

#include <utility>

#include "reach/errors.h"

namespace reachd {
namespace {

// Most of the journal is applied with no algorithm at all. The recent entries run under the default
// one, which finds the same changes as any other and is never slow.
class Recovery final : public JournalReader {
 public:
  Recovery(std::unique_ptr<GraphState>& state, ChangeFeed& feed, const Limits& limits,
           std::stop_token stop)
      : state_(state), feed_(feed), limits_(limits), stop_(std::move(stop)) {}

  void AddHistory(const History& history, uint64_t revision) override {
    feed_.Publish(history.after_revision, nullptr);
    for (const RevisionChanges& entry : history.entries) {
      feed_.Publish(entry.revision, entry.changes);
    }
    feed_.Publish(revision, std::make_shared<reach::Changes>());
  }

  absl::Status BeginSnapshot(SnapshotHead head) override {
    feed_.Publish(head.revision, nullptr);
    const bool was_watched = state_ != nullptr && state_->engine().tracks_changes();
    state_.reset();  // First, so that the two never hold memory together.
    state_ = std::make_unique<GraphState>(std::move(head), limits_, stop_);
    if (was_watched) NoteWatcher();
    return absl::OkStatus();
  }

  absl::Status AddToSnapshot(const reach::Batch& batch) override {
    state_->engine().Apply(batch);
    return CheckStop();
  }

  absl::Status Replay(const JournalEntry& entry, bool recent) override {
    if (recent && !state_->runs_algorithm()) state_->RunAlgorithm(AlgorithmSpec::Default());
    const reach::BatchResult result = state_->Replay(entry);
    RETURN_IF_ERROR(CheckStop());
    feed_.Publish(result.revision, recent ? result.changes : nullptr);
    return absl::OkStatus();
  }

  void ReplayAlgorithm(const std::string& algorithm) override { state_->NameAlgorithm(algorithm); }
  void NoteSnapshot() override { state_->NoteSnapshot(); }
  void NoteWatcher() override { state_->engine().TrackChanges(); }

  // A standby has to know every change, which a search would take too long to find.
  absl::Status Finish(bool stands_by) {
    const auto algorithm = AlgorithmSpec::Parse(state_->Summarize().algorithm);
    if (!algorithm.ok()) return absl::DataLossError(algorithm.status().message());
    state_->RunAlgorithm(stands_by && !algorithm->KeepsTree() ? AlgorithmSpec::Default()
                                                              : *algorithm);
    return absl::OkStatus();
  }

 private:
  absl::Status CheckStop() const {
    return stop_.stop_requested() ? absl::CancelledError() : absl::OkStatus();
  }

  std::unique_ptr<GraphState>& state_;
  ChangeFeed& feed_;
  const Limits& limits_;
  const std::stop_token stop_;
};

}  // namespace

absl::Status Recover(GraphJournal& journal, std::unique_ptr<GraphState>& state, ChangeFeed& feed,
                     const Limits& limits, const std::stop_token& stop) {
  Recovery recovery(state, feed, limits, stop);
  RETURN_IF_ERROR(journal.Load(recovery));
  return recovery.Finish(/*stands_by=*/!journal.CheckOwner().ok());
}

}  // namespace reachd
