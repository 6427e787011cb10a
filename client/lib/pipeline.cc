#include "client/lib/pipeline.h"

#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "base/errors.h"
#include "client/lib/connection.h"
#include "client/lib/messages.h"
#include "client/lib/outbox.h"
#include "client/lib/patience.h"
#include "reach/details.h"

namespace reach {
namespace {

constexpr size_t kSmallBatch = 1024;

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
    for_caller_.wait(lock, [this] { return !incarnation_.empty() || outcome_; });
    return outcome_.value_or(absl::OkStatus());
  }

  absl::Status Send(Batch batch) override {
    if (batch.options.expected_incarnation.empty())
      batch.options.expected_incarnation = incarnation_;
    batch.options.report_unknown = batch.options.report_unknown || options_.report_unknown;
    if (batch.traits().has_ttls() && !batch.options.ttl_start_unix_ms)
      batch.options.ttl_start_unix_ms = options_.ttl_start_unix_ms;
    std::unique_lock lock(mutex_);
    if (outbox_.is_full())
      for_caller_.wait(lock, [this] { return outcome_ || outbox_.is_half_empty(); });
    if (outcome_)
      return outcome_->ok() ? absl::FailedPreconditionError("the producer has finished")
                            : *outcome_;
    outbox_.Add(std::move(batch));
    Wake(lock);
    return absl::OkStatus();
  }

  absl::Status Finish() override {
    Update([this] { outbox_.Close(); });
    if (writer_.joinable()) writer_.join();
    return *outcome_;
  }

  ProducerTotals totals() const override {
    const std::lock_guard lock(mutex_);
    return totals_;
  }

 private:
  template <typename Change>
  void Update(Change change) {
    const std::lock_guard lock(mutex_);
    change();
    for_caller_.notify_one();
    for_writer_.notify_one();
  }

  // Unlocks, and wakes only those that have something to do.
  void Wake(std::unique_lock<std::mutex>& lock) {
    const bool has_work = outbox_.CanWrite();
    const bool has_room = outbox_.is_half_empty();
    lock.unlock();
    if (has_work) for_writer_.notify_one();
    if (has_room) for_caller_.notify_one();
  }

  // Whether the batches can be sent in another way that may get past the refusal. Needs the mutex.
  bool RegroupAfter(const absl::Status& status) {
    // These may come from something on the way, and then say nothing of what has been applied.
    const bool is_refusal =
        !absl::IsInternal(status) && !absl::IsUnknown(status) && !absl::IsDeadlineExceeded(status);
    if (status.ok() || !is_refusal || totals_.in_doubt) return false;
    // The server forgets a producer that is idle while thousands of others write.
    if (!absl::IsFailedPrecondition(status) || !DetailOf(status, kNextSequenceDetail))
      return !absl::IsNotFound(status) && outbox_.StopRiding();
    outbox_.BeginAsNewProducer(DetailOf(status, kRevisionDetail).value_or(totals_.revision));
    return true;
  }

  void KeepCalling() {
    absl::Status status;
    for (bool again = true; again;) {
      status = CallOnce();
      std::unique_lock lock(mutex_);
      if (outbox_.empty() && outbox_.is_all_written()) status = absl::OkStatus();
      again = !abandoned_ && (!incarnation_.empty() || connection_->has_hope());
      const bool connection_lost = absl::IsUnavailable(status) || absl::IsCancelled(status);
      totals_.in_doubt = !outbox_.empty() && (connection_lost || totals_.in_doubt);
      const bool regrouped = RegroupAfter(status);
      lock.unlock();
      again = again && (regrouped || patience_.WaitToRetry(status));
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
      outbox_.BeginCall();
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
    names_as_ = response.takes_named() ? NamesAs::kJoined : NamesAs::kReadable;
    Update([&] {
      if (outbox_.empty()) patience_.Renew();
      if (!incarnation_.empty()) return;
      incarnation_ = response.result().incarnation();
      totals_.revision = response.result().revision();
      outbox_.BeginAsNewProducer(totals_.revision);
    });
    return true;
  }

  void WriteBatches(Stream& stream) {
    Batch scratch;
    while (true) {
      std::unique_lock lock(mutex_);
      for_writer_.wait(
          lock, [this] { return call_over_ || outbox_.CanWrite() || outbox_.is_all_written(); });
      if (call_over_ || outbox_.is_all_written()) break;
      const std::shared_ptr<const Outbox::Message> message = outbox_.Write();
      // Small messages share a system call, if another is sure to follow.
      grpc::WriteOptions options;
      if (message->last.size() <= kSmallBatch && outbox_.PrepareNext()) options.set_buffer_hint();
      lock.unlock();
      v1::StreamRequest request;
      SetBatch(message->Whole(scratch), request, names_as_);
      if (!stream.Write(request, options)) return;
    }
    stream.WritesDone();
  }

  absl::Status ReadResults(Stream& stream) {
    for (v1::StreamResponse response; stream.Read(&response);) {
      BatchResult whole = FromMessage(response.result());
      std::unique_lock lock(mutex_);
      const std::shared_ptr<const Outbox::Message> message = outbox_.oldest_written();
      if (message == nullptr) return absl::InternalError("the server has replied to nothing");
      ASSIGN_OR_RETURN(const std::vector<BatchResult> results, message->Split(std::move(whole)));
      outbox_.DropOldest();
      for (size_t i = 0; i < results.size(); ++i) Count(message->batch(i), results[i]);
      patience_.Renew();
      Wake(lock);
      for (size_t i = 0; i < results.size() && options_.on_result; ++i)
        options_.on_result(message->batch(i), results[i]);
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
    if (outbox_.empty()) totals_.in_doubt = false;
  }

  const std::shared_ptr<Connection> connection_;
  const std::string graph_;
  const ProducerOptions options_;
  Patience patience_{connection_->options().retry_for};

  mutable std::mutex mutex_;
  std::condition_variable for_caller_;
  std::condition_variable for_writer_;
  std::string incarnation_;  // Set once, before Start() returns.
  Outbox outbox_;
  NamesAs names_as_ = NamesAs::kReadable;  // The writer thread's.
  grpc::ClientContext* context_ = nullptr;
  bool call_over_ = false;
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
