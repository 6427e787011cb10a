#include "server/runtime/updates.h"

#include <chrono>
#include <utility>

#include "base/errors.h"
#include "server/questions/open_pairs.h"
#include "server/runtime/read_pool.h"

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
  Reply<reach::BatchResult>& reply() { return reply_; }

 private:
  Reply<reach::BatchResult> reply_;
  reach::BatchResult result_;
};

class BatchRequest final : public ResultRequest {
 public:
  BatchRequest(reach::Batch batch, Latencies& latencies, Worker& read_pool,
               Interruption interruption, const Call& call, Reply<reach::BatchResult> reply)
      : ResultRequest(call, batch.bytes(), batch.RaisesRevision() ? Kind::kWrite : Kind::kRead,
                      std::move(reply)),
        batch_(std::move(batch)),
        latencies_(latencies),
        read_pool_(read_pool),
        interruption_(std::move(interruption)) {}

  absl::StatusOr<Effect> Run(GraphState& state) override {
    latencies_.RecordSince(queued_, Latencies::Stage::kQueue, timed_as_);
    // The present millisecond may be nearly over.
    if (batch_.traits().has_ttls() && !batch_.options.ttl_start_unix_ms)
      batch_.options.ttl_start_unix_ms = state.Now() + 1;
    ASSIGN_OR_RETURN(result(), state.Apply(batch_, interruption_, &open_pairs_));
    if (result().repeat) return Effect();
    latencies_.RecordOperations(batch_, state.engine().timer().samples());

    if (!open_pairs_.empty())
      walker_.emplace(open_pairs_[0].version, Outlook(), interruption_, state.limits().max_memory);
    if (!writes()) return Effect();
    Effect effect{.changes = state.TakeChanges()};
    JournalEntry& entry = effect.record.emplace<JournalEntry>();
    entry.revision = result().revision;
    if (!batch_.options.producer_id.empty()) entry.reachable = result().reachable;
    entry.batch = std::move(batch_);
    entry.batch.options.report_unknown = false;
    entry.batch.options.view.clear();
    entry.batch.options.expected_for_kind.clear();
    if (auto& checkpoint = entry.batch.options.checkpoint) checkpoint->expected_value.reset();
    return effect;
  }

  void Finish(const absl::Status& status) override {
    if (status.ok()) latencies_.RecordSince(call().received, Latencies::Stage::kRequest, timed_as_);
    if (!status.ok() || !walker_) return ResultRequest::Finish(status);
    RunLongRead<reach::BatchResult>(
        read_pool_,
        {std::move(*walker_),
         [pairs = std::move(open_pairs_), answers = std::move(result())](
             Walker& walker) mutable -> absl::StatusOr<reach::BatchResult> {
           RETURN_IF_ERROR(AnswerOpenPairs(walker, pairs, answers.reachable));
           return std::move(answers);
         }},
        std::move(reply()));
  }

 private:
  reach::Batch batch_;
  const TimedKind timed_as_ = RequestKind(batch_);
  const std::chrono::steady_clock::time_point queued_ = std::chrono::steady_clock::now();
  Latencies& latencies_;
  Worker& read_pool_;
  const Interruption interruption_;
  std::vector<OpenPair> open_pairs_;
  std::optional<Walker> walker_;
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
    RETURN_IF_ERROR(state.SetAlgorithm(algorithm_));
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
                                          Worker& read_pool, Interruption interruption,
                                          const Call& call, Reply<reach::BatchResult> reply) {
  return std::make_unique<BatchRequest>(std::move(batch), latencies, read_pool,
                                        std::move(interruption), call, std::move(reply));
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
