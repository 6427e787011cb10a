#include "server/runtime/loader.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "base/errors.h"

namespace reachd {
namespace {

// Most of the journal is applied with no algorithm at all. The recent entries run under the default
// one, which finds the same changes as any other and is never slow.
class Recovery final : public JournalReader {
 public:
  Recovery(std::unique_ptr<GraphState>& state, Published& published, const GraphState::Host& host)
      : state_(state), published_(published), host_(host) {}

  void AddHistory(const History& history, uint64_t revision) override {
    feed_.Publish({history.after_revision});
    for (const RevisionChanges& entry : history.entries) feed_.Publish(entry);
    feed_.Publish({revision, std::vector<ViewChanges>()});
  }

  absl::Status BeginSnapshot(SnapshotHead head) override {
    feed_.Publish({head.revision});
    const bool was_watched = state_ != nullptr && state_->engine().tracks_changes();
    published_.Withdraw();  // These first, so that the two never hold memory together.
    state_.reset();
    state_ = std::make_unique<GraphState>(std::move(head), host_);
    if (was_watched) NoteWatcher();
    return absl::OkStatus();
  }

  absl::Status AddToSnapshot(const reach::Batch& batch) override {
    state_->AddToSnapshot(batch);
    return CheckStop();
  }

  absl::Status Replay(const JournalEntry& entry, bool recent) override {
    if (recent && !state_->runs_algorithm()) state_->RunAlgorithm(AlgorithmSpec::Default());
    RETURN_IF_ERROR(state_->Replay(entry));
    RETURN_IF_ERROR(CheckStop());
    RevisionChanges changes = state_->TakeChanges();
    feed_.Publish(recent ? std::move(changes) : RevisionChanges{changes.revision});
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
    return host_.stop.stop_requested() ? absl::CancelledError() : absl::OkStatus();
  }

  std::unique_ptr<GraphState>& state_;
  Published& published_;
  ChangeFeed& feed_ = published_.feed();
  const GraphState::Host& host_;
};

}  // namespace

absl::Status Loader::EnsureLoaded(GraphJournal& journal) {
  RETURN_IF_ERROR(closing_.status());
  if (loaded_ && !journal.NeedsLoad()) return absl::OkStatus();
  RETURN_IF_ERROR(damage_);
  // The graph may pass through another server's hands within this one load.
  published_.Disown();
  Recovery recovery(state_, published_, host_);
  absl::Status status = journal.Load(recovery);
  if (status.ok()) status = recovery.Finish(/*stands_by=*/!journal.CheckOwner().ok());
  if (!closing_.status().ok()) status = closing_.status();
  if (absl::IsDataLoss(status)) status = NoteDamage(status, journal.IsDamageFinal());
  loaded_ = status.ok();
  if (loaded_) {
    state_->set_may_be_overdue(journal.CheckOwner().ok() &&
                               state_->next_deadline() <= state_->Now());
    published_.Show(published_.Prepare(*state_, journal));
  } else {
    published_.Withdraw();
    published_.ShowProblem(status);
  }
  return status;
}

absl::Status Loader::NoteDamage(const absl::Status& cause, bool is_final) {
  const GraphSummary graph = published_.summary();
  absl::Status damage = reach::Error(absl::StatusCode::kDataLoss,
                                     "graph {} is damaged ({}); drop it and restore a backup",
                                     graph.name, reach::MessageOf(cause));
  if (graph.problem != damage.message()) spdlog::error("{}", reach::MessageOf(damage));
  if (is_final) {
    damage_ = damage;
    Unload();
  }
  return damage;
}

void Loader::Unload() {
  published_.Withdraw();
  state_.reset();
}

}  // namespace reachd
