#include "server/runtime/hosted_graph.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "reach/details.h"
#include "reach/errors.h"
#include "server/runtime/recovery.h"

namespace reachd {
namespace {

// What a waiting request holds besides its batch, gRPC's share included.
constexpr size_t kRequestOverheadBytes = 4096;

// Of the latest changes, which go with a snapshot.
constexpr size_t kSnapshotHistoryBytes = size_t{4} << 20;

}  // namespace

HostedGraph::HostedGraph(const GraphSettings& settings, std::unique_ptr<GraphJournal> journal,
                         CorePool::Lease core, const Limits& limits)
    : name_(settings.name),
      limits_(limits),
      feed_(limits.history_bytes),
      journal_(std::move(journal)),
      core_(std::move(core)),
      writer_(kWriterThreadPrefix + name_) {
  if (core_ != nullptr && writer_.PinTo(*core_)) {
    pinned_core_ = *core_;
  } else if (core_ != nullptr) {
    spdlog::warn("graph {}: the system refused to pin its writer to core {}", name_, *core_);
  }
  Publish(SummaryOf(settings));
  writer_.Post([this](bool) {
    EnsureLoaded().IgnoreError();
    loading_ = false;
  });
}

absl::Status HostedGraph::EnsureLoaded() {
  if (loaded_ && !journal_->NeedsLoad()) return absl::OkStatus();
  RETURN_IF_ERROR(damage_);
  absl::Status status = Recover(*journal_, state_, feed_, limits_, closing_.get_token());
  if (closing_.stop_requested()) status = close_reason();
  loaded_ = status.ok();
  if (absl::IsDataLoss(status)) {
    status = reach::Error(absl::StatusCode::kDataLoss,
                          "graph {} is damaged ({}); drop it and restore a backup", name_,
                          reach::MessageOf(status));
    if (summary().problem != status.message()) spdlog::error("{}", reach::MessageOf(status));
    if (journal_->IsDamageFinal()) {
      damage_ = status;
      state_.reset();
    }
  }
  if (loaded_) {
    Publish(state_->Summarize());
  } else {
    PublishProblem(status);
  }
  return status;
}

void HostedGraph::Refresh() {
  if (!refreshing_.exchange(true)) RefreshAfter([this] { refreshing_ = false; });
}

void HostedGraph::RefreshAfter(absl::AnyInvocable<void() &&> change) {
  writer_.Post([this, change = std::move(change)](bool on_writer) mutable {
    if (!on_writer || closing_.stop_requested()) return;
    std::move(change)();
    EnsureLoaded().IgnoreError();
  });
}

HostedGraph::~HostedGraph() { Close(absl::CancelledError()); }

void HostedGraph::Submit(reach::Batch batch, const Call& call, Reply<reach::BatchResult> reply) {
  const TimedKind kind = RequestKind(batch);
  const size_t bytes = batch.bytes();
  Reply<reach::BatchResult> timed_reply = [this, kind, received = call.received,
                                           reply = std::move(reply)](auto result) mutable {
    if (result.ok()) latencies_.RecordSince(received, Latencies::Stage::kRequest, kind);
    std::move(reply)(std::move(result));
  };
  Post(call, bytes,
       [this, kind, call, queued = std::chrono::steady_clock::now(), batch = std::move(batch),
        reply = std::move(timed_reply)](const absl::Status& admission) mutable {
         if (!admission.ok()) return std::move(reply)(admission);
         latencies_.RecordSince(queued, Latencies::Stage::kQueue, kind);
         Apply(std::move(batch), call, std::move(reply));
       });
}

void HostedGraph::Apply(reach::Batch batch, const Call& call, Reply<reach::BatchResult> reply) {
  const uint64_t revision_before = state_->revision();
  const absl::Status writable =
      batch.RaisesRevision() ? journal_->CheckWritable() : absl::OkStatus();
  if (!writable.ok()) PublishProblem(writable);
  absl::StatusOr<reach::BatchResult> result = writable.ok() ? state_->Apply(batch) : writable;
  if (closing_.stop_requested()) result = close_reason();
  if (!result.ok()) {
    call.abandoned.request_stop();
    return RefuseForState(call, result.status(), std::move(reply));
  }
  if (!result->repeat) latencies_.RecordOperations(batch, state_->engine().timer().samples());

  std::shared_ptr<const reach::Changes> changes = result->changes;
  if (!batch.options.report_changes) result->changes = nullptr;
  JournalEntry entry{.revision = state_->revision()};
  if (!batch.options.producer_id.empty()) entry.reachable = result->reachable;
  GraphJournal::Done done =
      PublishThen(std::move(changes), Answer(std::move(result), std::move(reply)));
  if (entry.revision == revision_before) return AfterRead(call, std::move(done));

  done = Counting(batch.bytes(), std::move(done));
  batch.options.report_unknown = false;
  entry.batch = std::move(batch);
  // If the append is lost, the graph is loaded again, and the stream's next batch must not go in.
  journal_->Append(std::move(entry),
                   [call = call, done = std::move(done)](const absl::Status& status) mutable {
                     if (!status.ok()) call.abandoned.request_stop();
                     std::move(done)(status);
                   });
  SnapshotIfDue();
}

// Runs `done` when what has just been read may be shown.
void HostedGraph::AfterRead(const Call& call, GraphJournal::Done done) {
  done = Counting(0, std::move(done));
  if (call.min_revision && state_->revision() >= *call.min_revision) {
    return journal_->AfterAppends(std::move(done));
  }
  if (state_->engine().tracks_changes()) journal_->NoteWatcher();
  journal_->Confirm(std::move(done));
  if (journal_->Overhead() > 0 && !closing_.stop_requested()) SnapshotIfDue();
}

GraphJournal::Done HostedGraph::Counting(size_t bytes, GraphJournal::Done done) {
  journal_bytes_ += bytes + kRequestOverheadBytes;
  return [this, bytes, done = std::move(done)](const absl::Status& status) mutable {
    journal_bytes_ -= bytes + kRequestOverheadBytes;
    std::move(done)(status);
  };
}

void HostedGraph::SnapshotIfDue() {
  if (!state_->IsSnapshotDue(journal_->Overhead()) || !journal_->TakesSnapshot()) return;
  const auto start = std::chrono::steady_clock::now();
  Snapshot snapshot = state_->TakeSnapshot();
  snapshot.history = [this] { return feed_.Recent(kSnapshotHistoryBytes); };
  spdlog::info("graph {}: taking a snapshot of revision {}, after a pause of {} ms to copy it",
               name_, state_->revision(),
               (std::chrono::steady_clock::now() - start) / std::chrono::milliseconds(1));
  journal_->SaveSnapshot(std::move(snapshot));
}

// For the journal: shows the graph as it is now, once that is safe.
GraphJournal::Done HostedGraph::PublishThen(std::shared_ptr<const reach::Changes> changes,
                                            GraphJournal::Done done) {
  GraphSummary now = state_->Summarize();
  now.problem = reach::MessageOf(journal_->CheckWritable());
  return [this, summary = std::move(now), changes = std::move(changes),
          done = std::move(done)](const absl::Status& status) mutable {
    if (status.ok()) {
      feed_.Publish(summary.revision, std::move(changes));
      Publish(std::move(summary));
    } else {
      PublishProblem(status);
    }
    std::move(done)(status);
  };
}

void HostedGraph::SetAlgorithm(AlgorithmSpec algorithm, const Call& call,
                               Reply<GraphSummary> reply) {
  Post(call, 0,
       [this, algorithm = std::move(algorithm),
        reply = std::move(reply)](const absl::Status& admission) mutable {
         if (!admission.ok()) return std::move(reply)(admission);
         if (const absl::Status writable = journal_->CheckWritable(); !writable.ok())
           return Refuse(writable, std::move(reply));
         state_->SetAlgorithm(algorithm);
         journal_->AppendAlgorithm(
             algorithm.ToString(),
             PublishThen(nullptr,
                         Answer<GraphSummary>(WithCore(state_->Summarize()), std::move(reply))));
       });
}

absl::Status HostedGraph::StillWanted(const Call& call) const {
  return closing_.stop_requested() ? close_reason() : call.CheckWanted();
}

void HostedGraph::Post(const Call& call, size_t bytes,
                       absl::AnyInvocable<void(absl::Status) &&> work) {
  writer_.Post(
      [this, call = call, work = std::move(work)](bool on_writer) mutable {
        if (!on_writer) return std::move(work)(close_reason());
        // Loading comes first, since it may be what finds that the call is to be abandoned.
        absl::Status status = closing_.stop_requested() ? close_reason() : EnsureLoaded();
        status.Update(StillWanted(call));
        if (!status.ok()) {
          call.abandoned.request_stop();
          return Refuse(std::move(status), std::move(work));
        }
        if (status = CheckFresh(call); !status.ok()) {
          call.abandoned.request_stop();
          return RefuseForState(call, std::move(status), std::move(work));
        }
        std::move(work)(absl::OkStatus());
      },
      bytes + kRequestOverheadBytes);
}

absl::Status HostedGraph::CheckFresh(const Call& call) const {
  if (!call.min_revision) return journal_->CheckOwner();
  if (state_->revision() >= *call.min_revision) return absl::OkStatus();
  return reach::WithDetail(
      reach::Error(absl::StatusCode::kOutOfRange, "graph {} is at revision {}, not yet at {}",
                   name_, state_->revision(), *call.min_revision),
      reach::kRevisionDetail, state_->revision());
}

// Goes through the journal so as not to overtake the replies to earlier requests.
void HostedGraph::Refuse(absl::Status reason, GraphJournal::Done done) {
  journal_->AfterAppends([reason = std::move(reason), done = std::move(done)](
                             const absl::Status&) mutable { std::move(done)(reason); });
}

// A refusal that rests on the graph's state is an answer like any other, and must not be stale.
void HostedGraph::RefuseForState(const Call& call, absl::Status reason, GraphJournal::Done done) {
  if (closing_.stop_requested()) return Refuse(std::move(reason), std::move(done));
  AfterRead(call, [reason = std::move(reason),
                   done = std::move(done)](const absl::Status& status) mutable {
    std::move(done)(status.ok() ? reason : status);
  });
}

GraphSummary HostedGraph::WithCore(GraphSummary summary) const {
  summary.core = pinned_core_;
  return summary;
}

void HostedGraph::Publish(GraphSummary summary) {
  const std::lock_guard lock(mutex_);
  published_ = WithCore(std::move(summary));
}

void HostedGraph::PublishProblem(const absl::Status& problem) {
  const std::lock_guard lock(mutex_);
  published_.problem = reach::MessageOf(problem);
}

absl::Status HostedGraph::Admit() const {
  if (WaitingBytes() <= kFullBytes) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kResourceExhausted,
                      "the queue of graph {} is full ({} MiB); retry later, or use Stream, which "
                      "waits",
                      name_, kFullBytes >> 20);
}

absl::Status HostedGraph::AdmitFromStream() const {
  return WaitingBytes() <= kFullBytes ? absl::OkStatus() : CheckMemory(limits_);
}

GraphSummary HostedGraph::summary() const {
  const std::lock_guard lock(mutex_);
  return published_;
}

GraphReport HostedGraph::Report() const {
  const Worker::Backlog backlog = writer_.backlog();
  return {.summary = summary(),
          .latencies = latencies_.Report(),
          .queued_requests = backlog.tasks,
          .queued_bytes = backlog.bytes};
}

void HostedGraph::BeginClose(const absl::Status& reason) {
  {
    const std::lock_guard lock(mutex_);
    close_reason_.Update(reason);
  }
  closing_.request_stop();
}

void HostedGraph::Close(const absl::Status& reason) {
  BeginClose(reason);
  writer_.Join();
  journal_.reset();
  feed_.Close(reason);
  state_.reset();
  core_.reset();
}

absl::Status HostedGraph::close_reason() const {
  const std::lock_guard lock(mutex_);
  return close_reason_;
}

}  // namespace reachd
