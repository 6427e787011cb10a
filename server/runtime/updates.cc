#include "server/runtime/updates.h"

#include <chrono>
#include <utility>

#include "base/errors.h"

namespace reachd {
namespace {

// A request that replies with the result() that it has filled in.
class ResultRequest : public Request {
 public:
  ResultRequest(const Call& call, size_t bytes, Kind kind, Reply<reach::BatchResult> reply)
      : Request(call, bytes, kind), reply_(std::move(reply)) {}

  void Finish(const absl::Status& status) override {
    if (!status.ok()) return std::move(reply_)(status);
    std::move(reply_)(std::move(result_));
  }

 protected:
  reach::BatchResult& result() { return result_; }

 private:
  Reply<reach::BatchResult> reply_;
  reach::BatchResult result_;
};

class BatchRequest final : public ResultRequest {
 public:
  BatchRequest(reach::Batch batch, Latencies& latencies, const Call& call,
               Reply<reach::BatchResult> reply)
      : ResultRequest(call, batch.bytes(), batch.RaisesRevision() ? Kind::kWrite : Kind::kRead,
                      std::move(reply)),
        batch_(std::move(batch)),
        latencies_(latencies) {}

  absl::StatusOr<Effect> Run(GraphState& state) override {
    latencies_.RecordSince(queued_, Latencies::Stage::kQueue, timed_as_);
    ASSIGN_OR_RETURN(result(), state.Apply(batch_));
    if (result().repeat) return Effect();
    latencies_.RecordOperations(batch_, state.engine().timer().samples());

    if (!batch_.options.report_changes) result().changes = nullptr;
    if (!writes()) return Effect();
    Effect effect{.changes = state.TakeChanges()};
    JournalEntry& entry = effect.record.emplace<JournalEntry>();
    entry.revision = result().revision;
    if (!batch_.options.producer_id.empty()) entry.reachable = result().reachable;
    entry.batch = std::move(batch_);
    entry.batch.options.report_unknown = false;
    entry.batch.options.view.clear();
    return effect;
  }

  void Finish(const absl::Status& status) override {
    if (status.ok()) latencies_.RecordSince(call().received, Latencies::Stage::kRequest, timed_as_);
    ResultRequest::Finish(status);
  }

 private:
  reach::Batch batch_;
  const TimedKind timed_as_ = RequestKind(batch_);
  const std::chrono::steady_clock::time_point queued_ = std::chrono::steady_clock::now();
  Latencies& latencies_;
};

class TrialRequest final : public ResultRequest {
 public:
  TrialRequest(reach::Batch batch, const Call& call, Reply<reach::BatchResult> reply)
      : ResultRequest(call, batch.bytes(), Kind::kTrial, std::move(reply)),
        batch_(std::move(batch)) {}

  absl::StatusOr<Effect> Run(GraphState& state) override {
    RETURN_IF_ERROR(state.CheckComplete());
    ASSIGN_OR_RETURN(result(), state.Try(batch_));
    RETURN_IF_ERROR(CheckRoomToHold(
        state.limits(), result().changes->gained.bytes() + result().changes->lost.bytes()));
    return Effect();
  }

 private:
  const reach::Batch batch_;
};

class ViewRequest final : public ResultRequest {
 public:
  ViewRequest(ViewUpdate update, reach::BatchOptions conditions, const Call& call,
              Reply<reach::BatchResult> reply)
      : ResultRequest(call, BytesOfNames(update.view.sources), Kind::kWrite, std::move(reply)),
        update_(std::move(update)),
        conditions_(std::move(conditions)) {}

  absl::StatusOr<Effect> Run(GraphState& state) override {
    ASSIGN_OR_RETURN(result(), state.UpdateView(update_, conditions_));
    if (result().repeat) return Effect();
    JournalEntry entry{.revision = result().revision, .view_update = std::move(update_)};
    entry.batch.options = conditions_;
    return Effect{std::move(entry), state.TakeChanges()};
  }

 private:
  ViewUpdate update_;
  const reach::BatchOptions conditions_;
};

class AlgorithmRequest final : public Request {
 public:
  AlgorithmRequest(AlgorithmSpec algorithm, const Published& published, const Call& call,
                   Reply<GraphSummary> reply)
      : Request(call, 0, Kind::kWrite),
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

std::unique_ptr<Request> MakeTrialRequest(reach::Batch batch, const Call& call,
                                          Reply<reach::BatchResult> reply) {
  return std::make_unique<TrialRequest>(std::move(batch), call, std::move(reply));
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
