#include "server/runtime/hosted_graph.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "reach/errors.h"

namespace reachd {
namespace {

// What a waiting request holds besides its batch, gRPC's share included.
constexpr size_t kRequestOverheadBytes = 4096;

}  // namespace

HostedGraph::HostedGraph(const GraphDefinition& definition, std::string incarnation,
                         std::unique_ptr<GraphJournal> journal, CorePool::Lease core,
                         const Limits& limits)
    : name_(definition.name),
      feed_(limits.history_bytes),
      state_(
          std::make_unique<GraphState>(definition, std::move(incarnation), closing_.get_token())),
      journal_(std::move(journal)),
      core_(std::move(core)),
      writer_(kWriterThreadPrefix + name_) {
  if (writer_.PinTo(*core_)) {
    pinned_core_ = *core_;
  } else {
    spdlog::warn("graph {}: the system refused to pin its writer to core {}", name_, *core_);
  }
  Publish(state_->Summarize());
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

void HostedGraph::Apply(reach::Batch batch, Call call, Reply<reach::BatchResult> reply) {
  const uint64_t revision_before = state_->revision();
  absl::StatusOr<reach::BatchResult> result = state_->Apply(batch);
  if (closing_.stop_requested()) result = close_reason();
  if (!result.ok()) {
    call.abandoned.request_stop();
    return Refuse(result.status(), std::move(reply));
  }
  latencies_.RecordOperations(batch, state_->engine().timer().samples());

  const bool updates = state_->revision() != revision_before;
  std::shared_ptr<const reach::Changes> changes = result->changes;
  if (!batch.options.report_changes) result->changes = nullptr;
  GraphJournal::Done done =
      [this, updates, summary = state_->Summarize(), changes = std::move(changes),
       answer = Answer(std::move(result), std::move(reply))](const absl::Status& status) mutable {
        if (status.ok() && updates) feed_.Publish(summary.revision, std::move(changes));
        if (status.ok()) Publish(std::move(summary));
        std::move(answer)(status);
      };
  if (updates) {
    journal_->Append(state_->revision(), std::move(batch), std::move(done));
  } else {
    journal_->AfterAppends(std::move(done));
  }
}

void HostedGraph::SetAlgorithm(AlgorithmSpec algorithm, const Call& call,
                               Reply<GraphSummary> reply) {
  Post(call, 0,
       [this, algorithm = std::move(algorithm),
        reply = std::move(reply)](const absl::Status& admission) mutable {
         if (!admission.ok()) return std::move(reply)(admission);
         state_->SetAlgorithm(algorithm);
         journal_->AfterAppends([this, summary = state_->Summarize(),
                                 reply = std::move(reply)](const absl::Status& status) mutable {
           if (!status.ok()) return std::move(reply)(status);
           Publish(summary);
           std::move(reply)(WithCore(summary));
         });
       });
}

absl::Status HostedGraph::StillWanted(const Call& call) const {
  if (closing_.stop_requested()) return close_reason();
  if (call.abandoned.stop_requested()) return absl::CancelledError("the caller has gone");
  if (call.deadline != std::chrono::steady_clock::time_point::max() &&
      std::chrono::steady_clock::now() > call.deadline) {
    return absl::DeadlineExceededError("the call's deadline has passed");
  }
  return absl::OkStatus();
}

void HostedGraph::Post(const Call& call, size_t bytes,
                       absl::AnyInvocable<void(absl::Status) &&> work) {
  writer_.Post(
      [this, call, work = std::move(work)](bool on_writer) mutable {
        if (!on_writer) return std::move(work)(close_reason());
        if (absl::Status wanted = StillWanted(call); !wanted.ok()) {
          return Refuse(std::move(wanted), std::move(work));
        }
        std::move(work)(absl::OkStatus());
      },
      bytes + kRequestOverheadBytes);
}

// Goes through the journal so as not to overtake the replies to earlier requests.
void HostedGraph::Refuse(absl::Status reason, GraphJournal::Done done) {
  journal_->AfterAppends([reason = std::move(reason), done = std::move(done)](
                             const absl::Status&) mutable { std::move(done)(reason); });
}

GraphSummary HostedGraph::WithCore(GraphSummary summary) const {
  summary.core = pinned_core_;
  return summary;
}

void HostedGraph::Publish(GraphSummary summary) {
  const std::lock_guard lock(mutex_);
  published_ = WithCore(std::move(summary));
}

absl::Status HostedGraph::Admit() const {
  if (writer_.backlog().bytes <= kFullBytes) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kResourceExhausted,
                      "the queue of graph {} is full ({} MiB); retry later, or use Stream, which "
                      "waits",
                      name_, kFullBytes >> 20);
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
