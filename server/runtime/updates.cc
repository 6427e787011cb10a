#include "server/runtime/updates.h"

#include <chrono>
#include <utility>

#include "base/errors.h"

namespace reachd {
namespace {

class BatchRequest final : public Request {
 public:
  BatchRequest(reach::Batch batch, Latencies& latencies, const Call& call,
               Reply<reach::BatchResult> reply)
      : Request(call, batch.bytes(), batch.RaisesRevision()),
        batch_(std::move(batch)),
        latencies_(latencies),
        reply_(std::move(reply)) {}

  absl::StatusOr<Effect> Run(GraphState& state) override {
    latencies_.RecordSince(queued_, Latencies::Stage::kQueue, kind_);
    ASSIGN_OR_RETURN(result_, state.Apply(batch_));
    if (result_.repeat) return Effect();
    latencies_.RecordOperations(batch_, state.engine().timer().samples());

    if (!batch_.options.report_changes) result_.changes = nullptr;
    if (!writes()) return Effect();
    Effect effect{.changes = state.TakeChanges()};
    JournalEntry& entry = effect.record.emplace<JournalEntry>();
    entry.revision = result_.revision;
    if (!batch_.options.producer_id.empty()) entry.reachable = result_.reachable;
    entry.batch = std::move(batch_);
    entry.batch.options.report_unknown = false;
    entry.batch.options.view.clear();
    return effect;
  }

  void Finish(const absl::Status& status) override {
    if (!status.ok()) return std::move(reply_)(status);
    latencies_.RecordSince(call().received, Latencies::Stage::kRequest, kind_);
    std::move(reply_)(std::move(result_));
  }

 private:
  reach::Batch batch_;
  const TimedKind kind_ = RequestKind(batch_);
  const std::chrono::steady_clock::time_point queued_ = std::chrono::steady_clock::now();
  Latencies& latencies_;
  Reply<reach::BatchResult> reply_;
  reach::BatchResult result_;
};

class ViewRequest final : public Request {
 public:
  ViewRequest(ViewUpdate update, reach::BatchOptions conditions, const Call& call,
              Reply<reach::BatchResult> reply)
      : Request(call, BytesOfNames(update.view.sources), /*writes=*/true),
        update_(std::move(update)),
        conditions_(std::move(conditions)),
        reply_(std::move(reply)) {}

  absl::StatusOr<Effect> Run(GraphState& state) override {
    ASSIGN_OR_RETURN(result_, state.UpdateView(update_, conditions_));
    if (result_.repeat) return Effect();
    JournalEntry entry{.revision = result_.revision, .view_update = std::move(update_)};
    entry.batch.options = conditions_;
    return Effect{std::move(entry), state.TakeChanges()};
  }

  void Finish(const absl::Status& status) override {
    if (!status.ok()) return std::move(reply_)(status);
    std::move(reply_)(std::move(result_));
  }

 private:
  ViewUpdate update_;
  const reach::BatchOptions conditions_;
  Reply<reach::BatchResult> reply_;
  reach::BatchResult result_;
};

class AlgorithmRequest final : public Request {
 public:
  AlgorithmRequest(AlgorithmSpec algorithm, const Published& published, const Call& call,
                   Reply<GraphSummary> reply)
      : Request(call, 0, /*writes=*/true),
        algorithm_(std::move(algorithm)),
        published_(published),
        reply_(std::move(reply)) {}

  absl::StatusOr<Effect> Run(GraphState& state) override {
    state.SetAlgorithm(algorithm_);
    return Effect{.record = algorithm_};
  }

  void Finish(const absl::Status& status) override {
    if (!status.ok()) return std::move(reply_)(status);
    std::move(reply_)(published_.summary());
  }

 private:
  const AlgorithmSpec algorithm_;
  const Published& published_;
  Reply<GraphSummary> reply_;
};

}  // namespace

std::unique_ptr<Request> MakeBatchRequest(reach::Batch batch, Latencies& latencies,
                                          const Call& call, Reply<reach::BatchResult> reply) {
  return std::make_unique<BatchRequest>(std::move(batch), latencies, call, std::move(reply));
}

std::unique_ptr<Request> MakeViewRequest(ViewUpdate update, reach::BatchOptions conditions,
                                         const Call& call, Reply<reach::BatchResult> reply) {
  return std::make_unique<ViewRequest>(std::move(update), std::move(conditions), call,
                                       std::move(reply));
}

std::unique_ptr<Request> MakeAlgorithmRequest(AlgorithmSpec algorithm, const Published& published,
                                              const Call& call, Reply<GraphSummary> reply) {
  return std::make_unique<AlgorithmRequest>(std::move(algorithm), published, call,
                                            std::move(reply));
}

}  // namespace reachd
