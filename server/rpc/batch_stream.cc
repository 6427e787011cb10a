// The reactor of ReachService.Stream.

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "server/rpc/convert.h"
#include "server/rpc/grpc_bytes.h"
#include "server/rpc/reactors.h"

namespace reachd {
namespace {

// A stream stops reading while its batches whose replies are not yet written hold this much.
constexpr size_t kWindowBytes = size_t{4} << 20;
constexpr size_t kBatchOverheadBytes = 1024;

// Reads batches, submits them, and writes their replies.
//
// gRPC's threads and the graph's writer call in. The writer may do so after the call has ended, so
// each of its callbacks holds a reference.
class BatchStream final : public grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>,
                          public std::enable_shared_from_this<BatchStream> {
 public:
  explicit BatchStream(Gate gate) : gate_(std::move(gate)) {}

  void Start() {
    self_ = shared_from_this();
    const absl::Status status = gate_.Open();
    const std::lock_guard lock(mutex_);
    if (!status.ok()) StopReading(status);
    Advance();
  }

 private:
  struct Response {
    grpc::ByteBuffer bytes;
    size_t cost;
  };

  void OnReadDone(bool ok) override {
    const absl::Status status = ok ? SubmitRequest() : absl::OkStatus();
    const std::lock_guard lock(mutex_);
    reading_ = false;
    if (!ok || !status.ok()) StopReading(status);
    Advance();
  }

  absl::Status SubmitRequest() {
    const Call call{.abandoned = abandoned_};
    const FlatBytes bytes(request_);
    request_.Clear();
    ++requests_read_;
    ASSIGN_OR_RETURN(const std::string name, gate_.Admit(bytes.view()));
    v1::StreamRequest request;
    absl::StatusOr<reach::Batch> batch = ParseBatchRequest(bytes.view(), request);
    if (!batch.ok())
      return reach::Prefixed(fmt::format("batch {}", requests_read_), batch.status());
    if (batch->RaisesRevision()) RETURN_IF_ERROR(gate_.Check(Right::kWrite, name));
    if (graph_ == nullptr) RETURN_IF_ERROR(Attach(name));
    RETURN_IF_ERROR(graph_->AdmitFromStream());

    const size_t cost =
        batch->bytes() + (batch->options.report_changes ? kChunkBytes : kBatchOverheadBytes);
    {
      const std::lock_guard lock(mutex_);
      if (outcome_) return absl::OkStatus();
      ++unanswered_;
      awaits_reply_ = HostedGraph::MayBeOvertaken(*batch);
      window_used_ += cost;
    }
    graph_->Submit(std::move(*batch), call, [self = shared_from_this(), cost](const auto& result) {
      self->OnResult(result, cost);
    });
    return absl::OkStatus();
  }

  absl::Status Attach(const std::string& name) {
    ASSIGN_OR_RETURN(graph_, gate_.backend().registry.Find(name));
    on_close_.emplace(graph_->closed(), [weak = weak_from_this()] {
      if (const auto self = weak.lock()) self->OnGraphClosed();
    });
    return absl::OkStatus();
  }

  void OnResult(const absl::StatusOr<reach::BatchResult>& result, size_t cost) {
    v1::StreamResponse response;
    if (result.ok()) Fill(*result, *response.mutable_result());
    response.set_takes_named(!has_answered_.exchange(true));
    const grpc::ByteBuffer bytes = ToByteBuffer(response.SerializeAsString());

    const std::lock_guard lock(mutex_);
    --unanswered_;
    if (!refused_ && !result.ok()) {
      refused_ = true;
      outcome_ = result.status();  // It precedes whatever has stopped the reading.
      abandoned_.request_stop();
    }
    if (!refused_) {
      window_used_ +=
          bytes.Length();  // With its changes, a reply can be far larger than its batch.
      responses_.push_back({bytes, cost + bytes.Length()});
    }
    Advance();
  }

  void OnGraphClosed() {
    const std::lock_guard lock(mutex_);
    StopReading(graph_->close_reason());
    Advance();
  }

  void OnWriteDone(bool ok) override {
    const std::lock_guard lock(mutex_);
    writing_ = false;
    window_used_ -= responses_.front().cost;
    responses_.pop_front();
    if (!ok) abandoned_by_client_ = true;
    Advance();
  }

  void OnCancel() override {
    const std::lock_guard lock(mutex_);
    abandoned_by_client_ = true;
    Advance();
  }

  void OnDone() override {
    const std::shared_ptr<BatchStream> last = std::move(self_);
    // The thread that finished the call may not have let go of the mutex yet.
    const std::lock_guard lock(mutex_);
    // Batches that are still queued keep the place taken, until the last of them lets go of this.
    if (unanswered_ == 0) gate_.Leave();
  }

  void StopReading(const absl::Status& status) {
    if (!outcome_) outcome_ = status;
  }

  // Starts whatever is due. Needs the mutex; gRPC runs no reaction from within these calls.
  void Advance() {
    if (finished_) return;
    if (abandoned_by_client_) {
      abandoned_.request_stop();
      outcome_ = absl::CancelledError();
      finished_ = true;
      return Finish(grpc::Status::CANCELLED);
    }
    if (!writing_ && !responses_.empty()) {
      writing_ = true;
      grpc::WriteOptions options;
      if (responses_.size() > 1) options.set_buffer_hint();  // So they share one system call.
      StartWrite(&responses_.front().bytes, options);
    }
    if (outcome_) {
      // An error status could discard replies that are not yet written.
      finished_ = unanswered_ == 0 && responses_.empty();
      if (finished_) Finish(gate_.Outcome(*outcome_));
    } else if (!reading_ && HasRoom()) {
      reading_ = true;
      StartRead(&request_);
    }
  }

  // Each stream may have one batch in a crowded queue; its reply is what wakes the stream.
  bool HasRoom() const {
    return window_used_ < kWindowBytes &&
           (unanswered_ == 0 || !(awaits_reply_ || graph_->IsCrowded()));
  }

  Gate gate_;
  std::shared_ptr<BatchStream> self_;  // Until OnDone.
  std::stop_source abandoned_;
  std::atomic<bool> has_answered_ = false;

  // Written only while a finished read is handled.
  grpc::ByteBuffer request_;
  uint64_t requests_read_ = 0;
  std::shared_ptr<HostedGraph> graph_;
  std::optional<std::stop_callback<std::function<void()>>> on_close_;

  std::mutex mutex_;
  std::deque<Response> responses_;  // The first is being written.
  size_t unanswered_ = 0;
  size_t window_used_ = 0;
  std::optional<absl::Status> outcome_;  // Set once no more batches are taken.
  bool awaits_reply_ = false;            // No batch may follow the last until that is answered.
  bool reading_ = false;
  bool writing_ = false;
  bool refused_ = false;
  bool abandoned_by_client_ = false;
  bool finished_ = false;
};

}  // namespace

grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* ServeBatchStream(Gate gate) {
  const auto stream = std::make_shared<BatchStream>(std::move(gate));
  stream->Start();
  return stream.get();
}

}  // namespace reachd
