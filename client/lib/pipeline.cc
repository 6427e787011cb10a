#include "client/lib/pipeline.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <utility>

#include "client/lib/connection.h"
#include "client/lib/messages.h"
#include "client/lib/patience.h"
#include "reach/details.h"
#include "reach/errors.h"

namespace reach {
namespace {

// The server remembers the results of no more batches, and they may all have to be sent again.
constexpr size_t kMostUnanswered = 64;
constexpr size_t kMostUnansweredBytes = size_t{8} << 20;

using Stream = grpc::ClientReaderWriter<v1::StreamRequest, v1::StreamResponse>;

// The caller queues batches. One thread makes call after call and writes them, starting each call
// with all that is unanswered. Another, for each call, reads the results.
class ResendingPipeline final : public Pipeline {
 public:
  ResendingPipeline(std::shared_ptr<Connection> connection, std::string graph,
                    ProducerOptions options)
      : connection_(std::move(connection)),
        graph_(std::move(graph)),
        options_(std::move(options)) {}

  ~ResendingPipeline() override {
    Update([this] {
      abandoned_ = true;
      if (context_ != nullptr) context_->TryCancel();
    });
    if (writer_.joinable()) writer_.join();
  }

  absl::Status Start() {
    writer_ = std::thread([this] { KeepCalling(); });
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return !incarnation_.empty() || outcome_; });
    return outcome_.value_or(absl::OkStatus());
  }

  absl::Status Send(Batch batch) override {
    const auto pending = std::make_shared<Pending>();
    pending->updates = batch.RaisesRevision();
    if (batch.options.expected_incarnation.empty())
      batch.options.expected_incarnation = incarnation_;
    batch.options.report_unknown = batch.options.report_unknown || options_.report_unknown;
    pending->batch = std::move(batch);
    std::unique_lock lock(mutex_);
    Number(*pending);
    lock.unlock();
    pending->Encode();

    lock.lock();
    changed_.wait(lock, [&] { return outcome_ || HasRoomFor(*pending); });
    if (outcome_)
      return outcome_->ok() ? absl::FailedPreconditionError("the producer has finished")
                            : *outcome_;
    if (pending->updates && pending->batch.options.producer_id != producer_id_) {
      Number(*pending);
      pending->Encode();
    }
    unanswered_bytes_ += pending->batch.bytes();
    unanswered_.push_back(pending);
    changed_.notify_all();
    return absl::OkStatus();
  }

  absl::Status Finish() override {
    Update([this] { finishing_ = true; });
    if (writer_.joinable()) writer_.join();
    return *outcome_;
  }

  ProducerTotals totals() const override {
    const std::lock_guard lock(mutex_);
    return totals_;
  }

 private:
  struct Pending {
    void Encode() {
      request.Clear();
      SetBatch(batch, request);
    }

    Batch batch;
    v1::StreamRequest request;
    bool updates = false;
  };

  template <typename Change>
  void Update(Change change) {
    const std::lock_guard lock(mutex_);
    change();
    changed_.notify_all();
  }

  // These three need the mutex.
  void Number(Pending& pending) {
    if (!pending.updates) return;
    pending.batch.options.producer_id = producer_id_;
    pending.batch.options.sequence = ++last_sequence_;
    pending.batch.options.sent_after_revision =
        last_sequence_ == 1 ? std::optional(seen_revision_) : std::nullopt;
  }

  // The server forgets a producer that is idle while thousands of others write. Unless a batch is
  // in doubt, it can go on as a new one.
  bool StartAnewAfter(const absl::Status& status) {
    if (!absl::IsFailedPrecondition(status) || !DetailOf(status, kNextSequenceDetail) ||
        totals_.in_doubt) {
      return false;
    }
    producer_id_ = NewProducerId();
    last_sequence_ = 0;
    seen_revision_ = DetailOf(status, kRevisionDetail).value_or(seen_revision_);
    for (const auto& pending : unanswered_) {
      Number(*pending);
      pending->Encode();
    }
    return true;
  }

  // A batch that only asks is answered anew when it is sent again, so no update may follow it
  // before it has been answered.
  bool HasRoomFor(const Pending& next) const {
    if (unanswered_.empty()) return true;
    if (next.updates && !unanswered_.back()->updates) return false;
    return unanswered_.size() < kMostUnanswered && unanswered_bytes_ < kMostUnansweredBytes;
  }

  void KeepCalling() {
    absl::Status status;
    for (bool again = true; again;) {
      status = CallOnce();
      std::unique_lock lock(mutex_);
      if (finishing_ && unanswered_.empty()) status = absl::OkStatus();
      again = !abandoned_ && (!incarnation_.empty() || connection_->has_alternatives());
      const bool connection_lost = absl::IsUnavailable(status) || absl::IsCancelled(status);
      totals_.in_doubt = !unanswered_.empty() && (connection_lost || totals_.in_doubt);
      const bool starts_anew = StartAnewAfter(status);
      lock.unlock();
      again = again && (starts_anew || patience_.WaitToRetry(status));
    }
    Update([&] { outcome_ = status; });
    if (options_.on_end) options_.on_end();
  }

  absl::Status CallOnce() {
    absl::Status fault;
    fault.Update(connection_->Attempt(
        [&](auto& stub, grpc::ClientContext& context) { return Converse(stub, context, fault); }));
    return fault.ok() ? absl::InternalError("the server ended the stream early") : fault;
  }

  grpc::Status Converse(Connection::ServiceStub& stub, grpc::ClientContext& context,
                        absl::Status& fault) {
    const std::unique_ptr<Stream> stream = stub.Stream(&context);
    Update([&] {
      context_ = &context;
      if (abandoned_) context.TryCancel();
      written_ = 0;
      call_over_ = false;
    });
    if (Greet(*stream)) {
      std::thread reader([&] {
        fault = ReadResults(*stream);
        if (!fault.ok()) context.TryCancel();
        Update([this] { call_over_ = true; });
      });
      WriteBatches(*stream);
      reader.join();
    }
    Update([this] { context_ = nullptr; });
    return stream->Finish();
  }

  bool Greet(Stream& stream) {
    v1::StreamRequest greeting;
    greeting.set_graph(graph_);
    greeting.mutable_batch()->set_expected_incarnation(incarnation_.empty() ? options_.incarnation
                                                                            : incarnation_);
    v1::StreamResponse response;
    if (!stream.Write(greeting) || !stream.Read(&response)) return false;
    Update([&] {
      if (unanswered_.empty()) patience_.Renew();
      if (!incarnation_.empty()) return;
      incarnation_ = response.result().incarnation();
      totals_.revision = seen_revision_ = response.result().revision();
    });
    return true;
  }

  void WriteBatches(Stream& stream) {
    while (true) {
      std::unique_lock lock(mutex_);
      changed_.wait(lock,
                    [this] { return call_over_ || finishing_ || written_ < unanswered_.size(); });
      if (call_over_ || written_ == unanswered_.size()) break;
      const std::shared_ptr<const Pending> next = unanswered_[written_++];
      lock.unlock();
      if (!stream.Write(next->request)) return;
    }
    stream.WritesDone();
  }

  absl::Status ReadResults(Stream& stream) {
    for (v1::StreamResponse response; stream.Read(&response);) {
      const BatchResult result = FromMessage(response.result());
      std::unique_lock lock(mutex_);
      if (written_ == 0 || result.result_forgotten ||
          unanswered_.front()->batch.Count(OperationKind::kQuery) != result.reachable.size()) {
        return absl::InternalError("the server's reply does not answer the batch that was sent");
      }
      const std::shared_ptr<const Pending> answered = std::move(unanswered_.front());
      unanswered_.pop_front();
      --written_;
      unanswered_bytes_ -= answered->batch.bytes();
      Count(answered->batch, result);
      patience_.Renew();
      changed_.notify_all();
      lock.unlock();
      if (options_.on_result) options_.on_result(answered->batch, result);
    }
    return absl::OkStatus();
  }

  void Count(const Batch& batch, const BatchResult& result) {
    totals_.operations += batch.size();
    totals_.inserted += result.inserted;
    totals_.deleted += result.deleted;
    totals_.no_ops += result.no_ops;
    totals_.queries += result.reachable.size();
    totals_.revision = result.revision;
    if (unanswered_.empty()) totals_.in_doubt = false;
  }

  const std::shared_ptr<Connection> connection_;
  const std::string graph_;
  const ProducerOptions options_;
  Patience patience_{connection_->options().retry_for};

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::string incarnation_;  // Set once, before Start() returns.
  std::string producer_id_ = NewProducerId();
  uint64_t last_sequence_ = 0;
  uint64_t seen_revision_ = 0;  // From before the first batch under that id.
  std::deque<std::shared_ptr<Pending>> unanswered_;
  size_t unanswered_bytes_ = 0;
  size_t written_ = 0;  // How many of the unanswered have gone out on this call.
  grpc::ClientContext* context_ = nullptr;
  bool call_over_ = false;
  bool finishing_ = false;
  bool abandoned_ = false;
  std::optional<absl::Status> outcome_;
  ProducerTotals totals_;

  std::thread writer_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Pipeline>> Pipeline::Open(std::shared_ptr<Connection> connection,
                                                         std::string graph,
                                                         ProducerOptions options) {
  auto pipeline = std::make_unique<ResendingPipeline>(std::move(connection), std::move(graph),
                                                      std::move(options));
  RETURN_IF_ERROR(pipeline->Start());
  return pipeline;
}

}  // namespace reach
