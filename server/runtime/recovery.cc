#include "server/runtime/recovery.h"

#include <utility>

#include "reach/errors.h"

namespace reachd {
namespace {

// Most of the journal is applied with no algorithm at all. The recent entries run under the default
// one, which finds the same changes as any other and is never slow.
class Recovery final : public JournalReader {
 public:
  Recovery(ChangeFeed& feed, const Limits& limits, std::stop_token stop)
      : feed_(feed), limits_(limits), stop_(std::move(stop)) {}

  absl::Status BeginSnapshot(SnapshotHead head) override {
    feed_.Publish(head.revision, nullptr);
    state_ = std::make_unique<GraphState>(std::move(head), limits_, stop_);
    return absl::OkStatus();
  }

  absl::Status AddToSnapshot(const reach::Batch& batch) override {
    state_->engine().Apply(batch);
    return CheckStop();
  }

  absl::Status Replay(const JournalEntry& entry, bool recent) override {
    if (recent && !std::exchange(runs_default_, true))
      state_->RunAlgorithm(AlgorithmSpec::Default());
    const reach::BatchResult result = state_->Replay(entry);
    RETURN_IF_ERROR(CheckStop());
    feed_.Publish(result.revision, recent ? result.changes : nullptr);
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<GraphState>> Finish() {
    const auto algorithm = AlgorithmSpec::Parse(state_->Summarize().algorithm);
    if (!algorithm.ok()) return absl::DataLossError(algorithm.status().message());
    if (!runs_default_ || algorithm->ToString() != AlgorithmSpec::Default().ToString())
      state_->RunAlgorithm(*algorithm);
    return std::move(state_);
  }

 private:
  absl::Status CheckStop() const {
    return stop_.stop_requested() ? absl::CancelledError() : absl::OkStatus();
  }

  ChangeFeed& feed_;
  const Limits& limits_;
  const std::stop_token stop_;
  std::unique_ptr<GraphState> state_;
  bool runs_default_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<GraphState>> Recover(GraphJournal& journal, ChangeFeed& feed,
                                                    const Limits& limits,
                                                    const std::stop_token& stop) {
  Recovery recovery(feed, limits, stop);
  RETURN_IF_ERROR(journal.Load(recovery));
  return recovery.Finish();
}

}  // namespace reachd
