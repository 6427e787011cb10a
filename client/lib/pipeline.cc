#include "client/lib/pipeline.h"

#include <deque>
#include <mutex>
#include <thread>
#include <utility>

#include "client/lib/connection.h"
#include "client/lib/messages.h"
#include "reach/errors.h"

namespace reach {
namespace {

// The caller's thread writes, and a thread of its own reads.
class StreamPipeline final : public Pipeline {
 public:
  StreamPipeline(std::shared_ptr<Connection> connection, std::string graph, ProducerOptions options)
      : connection_(std::move(connection)),
        graph_(std::move(graph)),
        options_(std::move(options)) {}

  ~StreamPipeline() override {
    if (!reader_.joinable()) return;
    context_.TryCancel();
    Finish().IgnoreError();
  }

  absl::Status Start() {
    ASSIGN_OR_RETURN(v1::ReachService::Stub * stub, connection_->Stub());
    stream_ = stub->Stream(&context_);
    v1::StreamRequest greeting;
    greeting.set_graph(graph_);
    v1::StreamResponse response;
    if (!stream_->Write(greeting) || !stream_->Read(&response)) {
      return connection_->Explain(stream_->Finish(), context_);
    }
    totals_.revision = response.result().revision();
    reader_ = std::thread([this] { ReadResults(); });
    return absl::OkStatus();
  }

  absl::Status Send(Batch batch) override {
    if (!reader_.joinable()) {
      return outcome_.ok() ? absl::FailedPreconditionError("the producer has finished") : outcome_;
    }
    v1::StreamRequest request;
    SetBatch(batch, request);
    {
      const std::lock_guard lock(mutex_);
      unanswered_.push_back(std::move(batch));
    }
    return stream_->Write(request) ? absl::OkStatus() : Finish();
  }

  absl::Status Finish() override {
    if (!reader_.joinable()) return outcome_;
    stream_->WritesDone();
    reader_.join();
    outcome_ = connection_->Explain(stream_->Finish(), context_);
    if (outcome_.ok() && !unanswered_.empty()) {
      outcome_ = absl::InternalError("the server ended the stream without answering every batch");
    }
    return outcome_;
  }

  ProducerTotals totals() const override {
    const std::lock_guard lock(mutex_);
    return totals_;
  }

 private:
  void ReadResults() {
    for (v1::StreamResponse response; stream_->Read(&response);) {
      const BatchResult result = FromMessage(response.result());
      std::unique_lock lock(mutex_);
      if (unanswered_.empty() ||
          unanswered_.front().Count(OperationKind::kQuery) != result.reachable.size()) {
        context_.TryCancel();  // Not a reply to what was sent.
        break;
      }
      const Batch batch = std::move(unanswered_.front());
      unanswered_.pop_front();
      totals_.operations += batch.size();
      totals_.inserted += result.inserted;
      totals_.deleted += result.deleted;
      totals_.no_ops += result.no_ops;
      totals_.queries += result.reachable.size();
      totals_.revision = result.revision;
      lock.unlock();
      if (options_.on_result) options_.on_result(batch, result);
    }
    if (options_.on_end) options_.on_end();
  }

  const std::shared_ptr<Connection> connection_;
  const std::string graph_;
  const ProducerOptions options_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::StreamRequest, v1::StreamResponse>> stream_;
  std::thread reader_;
  absl::Status outcome_;

  mutable std::mutex mutex_;
  std::deque<Batch> unanswered_;
  ProducerTotals totals_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Pipeline>> Pipeline::Open(std::shared_ptr<Connection> connection,
                                                         std::string graph,
                                                         ProducerOptions options) {
  auto pipeline =
      std::make_unique<StreamPipeline>(std::move(connection), std::move(graph), std::move(options));
  RETURN_IF_ERROR(pipeline->Start());
  return pipeline;
}

}  // namespace reach
