#include "server/runtime/hosted_graph.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "reach/errors.h"

namespace reachd {
namespace {

// What a waiting request holds besides its batch, gRPC's share included.
constexpr size_t kRequestOverheadBytes = 4096;

constexpr size_t kDescribedSources = 1000;

}  // namespace

HostedGraph::HostedGraph(const GraphDefinition& definition, std::string incarnation,
                         std::unique_ptr<GraphJournal> journal, CorePool::Lease core)
    : name_(definition.name),
      current_{.name = name_,
               .algorithm = definition.engine.algorithm.ToString(),
               .parallel_edges = definition.engine.parallel_edges,
               .incarnation = std::move(incarnation)},
      engine_(std::make_unique<Engine>(definition.engine, closing_.get_token())),
      journal_(std::move(journal)),
      core_(std::move(core)),
      writer_(kWriterThreadPrefix + name_) {
  if (writer_.PinTo(*core_)) {
    current_.core = *core_;
  } else {
    spdlog::warn("graph {}: the system refused to pin its writer to core {}", name_, *core_);
  }
  for (const std::string& source : definition.sources) engine_->AddSource(source);
  Publish(Summarize());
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
       [this, kind, queued = std::chrono::steady_clock::now(), batch = std::move(batch),
        reply = std::move(timed_reply)](const absl::Status& admission) mutable {
         if (!admission.ok()) return std::move(reply)(admission);
         latencies_.RecordSince(queued, Latencies::Stage::kQueue, kind);
         Apply(std::move(batch), std::move(reply));
       });
}

void HostedGraph::Apply(reach::Batch batch, Reply<reach::BatchResult> reply) {
  reach::BatchResult result = engine_->Apply(batch);
  if (closing_.stop_requested()) return Refuse(close_reason(), std::move(reply));
  latencies_.RecordOperations(batch, engine_->timer().samples());

  const bool updates = batch.HasUpdates();
  if (updates) ++current_.revision;
  result.revision = current_.revision;
  result.incarnation = current_.incarnation;
  GraphJournal::Done done = [this, summary = Summarize(), result = std::move(result),
                             reply = std::move(reply)](const absl::Status& status) mutable {
    if (!status.ok()) return std::move(reply)(status);
    Publish(std::move(summary));
    std::move(reply)(std::move(result));
  };
  if (updates) {
    journal_->Append(current_.revision, std::move(batch), std::move(done));
  } else {
    journal_->AfterAppends(std::move(done));
  }
}

void HostedGraph::Describe(const Call& call, Reply<GraphDescription> reply) {
  Post(call, 0, [this, reply = std::move(reply)](const absl::Status& admission) mutable {
    if (!admission.ok()) return std::move(reply)(admission);
    GraphDescription description{.summary = Summarize(),
                                 .reachable = engine_->CountReachable(),
                                 .sources = engine_->Sources(kDescribedSources)};
    journal_->AfterAppends([description = std::move(description),
                            reply = std::move(reply)](const absl::Status& status) mutable {
      if (!status.ok()) return std::move(reply)(status);
      std::move(reply)(std::move(description));
    });
  });
}

void HostedGraph::Post(const Call& call, size_t bytes,
                       absl::AnyInvocable<void(absl::Status) &&> work) {
  writer_.Post(
      [this, abandoned = call.abandoned.get_token(),
       work = std::move(work)](bool on_writer) mutable {
        if (!on_writer) return std::move(work)(close_reason());
        if (closing_.stop_requested()) return Refuse(close_reason(), std::move(work));
        if (abandoned.stop_requested()) return Refuse(absl::CancelledError(), std::move(work));
        std::move(work)(absl::OkStatus());
      },
      bytes + kRequestOverheadBytes);
}

// Goes through the journal so as not to overtake the replies to earlier requests.
void HostedGraph::Refuse(absl::Status reason, GraphJournal::Done done) {
  journal_->AfterAppends([reason = std::move(reason), done = std::move(done)](
                             const absl::Status&) mutable { std::move(done)(reason); });
}

GraphSummary HostedGraph::Summarize() {
  current_.vertices = engine_->vertex_count();
  current_.edges = engine_->edge_count();
  current_.source_count = engine_->source_count();
  current_.work = engine_->work();
  return current_;
}

void HostedGraph::Publish(GraphSummary summary) {
  const std::lock_guard lock(mutex_);
  published_ = std::move(summary);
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
  engine_.reset();
  core_.reset();
}

absl::Status HostedGraph::close_reason() const {
  const std::lock_guard lock(mutex_);
  return close_reason_;
}

}  // namespace reachd
