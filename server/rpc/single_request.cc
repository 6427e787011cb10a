// The reactors of calls with one request.

#include <grpcpp/alarm.h>

#include <mutex>
#include <optional>
#include <utility>

#include "server/rpc/grpc_bytes.h"
#include "server/rpc/reactors.h"

namespace reachd {
namespace {

using grpc::ByteBuffer;

// If this returns OK, `reply` runs; otherwise it does not.
template <typename Answer>
absl::Status Dispatch(Gate& gate, const std::function<absl::Status(Exchange<Answer>&)>& method,
                      const ByteBuffer& bytes, const Call& call, Reply<Answer> reply) {
  const FlatBytes request(bytes);
  ASSIGN_OR_RETURN(std::string graph, gate.Admit(request.view()));
  Exchange<Answer> exchange{
      .registry = gate.backend().registry,
      .cluster = gate.backend().cluster,
      .graph = std::move(graph),
      .check_right = [&gate](Right right,
                             const std::string& name) { return gate.Check(right, name); },
      .request = request.view(),
      .call = call,
      .reply = std::move(reply)};
  return method(exchange);
}

class UnaryReactor final : public grpc::ServerUnaryReactor {
 public:
  explicit UnaryReactor(Gate gate) : gate_(std::move(gate)), call_(gate_.MakeCall()) {}

  void Start(const UnaryMethod& method, const ByteBuffer& in, ByteBuffer* out) {
    const absl::Status status =
        Dispatch<std::string>(gate_, method, in, call_, [this, out](const auto& response) {
          if (response.ok()) *out = ToByteBuffer(*response);
          Finish(gate_.Outcome(response.status()));
        });
    if (!status.ok()) Finish(gate_.Outcome(status));
  }

 private:
  void OnCancel() override { call_.abandoned.request_stop(); }
  void OnDone() override { delete this; }

  Gate gate_;
  Call call_;
};

// Runs `task` on one of gRPC's threads.
void RunAfter(std::chrono::steady_clock::duration delay, std::function<void()> task) {
  auto* alarm = new grpc::Alarm;
  alarm->Set(std::chrono::system_clock::now() + delay, [alarm, task = std::move(task)](bool) {
    task();
    delete alarm;
  });
}

// Writes what a MessageSource makes, one message at a time, so a slow reader holds up no one else.
class StreamingReactor final : public grpc::ServerWriteReactor<ByteBuffer>,
                               public std::enable_shared_from_this<StreamingReactor> {
 public:
  explicit StreamingReactor(Gate gate) : gate_(std::move(gate)), call_(gate_.MakeCall()) {}

  void Start(const StreamingMethod& method, const ByteBuffer& in) {
    self_ = shared_from_this();
    const absl::Status status = Dispatch<std::unique_ptr<MessageSource>>(
        gate_, method, in, call_,
        [self = self_](auto source) { self->OnSource(std::move(source)); });
    if (!status.ok()) OnSource(status);
  }

 private:
  void OnSource(absl::StatusOr<std::unique_ptr<MessageSource>> source) {
    const std::lock_guard lock(mutex_);
    if (!source.ok()) return End(source.status());
    if (finished_) return;
    source_ = std::move(*source);
    // Whoever wakes the source may be a graph's writer, which has no time to encode messages.
    source_->Start([weak = weak_from_this()] { RunAfter({}, [weak] { Resume(weak, false); }); });
    Pump();
  }

  static void Resume(const std::weak_ptr<StreamingReactor>& weak, bool by_timer) {
    const std::shared_ptr<StreamingReactor> self = weak.lock();
    if (self == nullptr) return;
    const std::lock_guard lock(self->mutex_);
    if (by_timer) self->timer_set_ = false;
    self->Pump();
  }

  void OnWriteDone(bool ok) override {
    const std::lock_guard lock(mutex_);
    writing_ = false;
    if (!ok) return End(absl::CancelledError());
    if (end_after_write_) return End(*end_after_write_);
    Pump();
  }

  void OnCancel() override {
    call_.abandoned.request_stop();
    const std::lock_guard lock(mutex_);
    End(absl::CancelledError());
  }

  void OnDone() override {
    const std::shared_ptr<StreamingReactor> last = std::move(self_);
    const std::lock_guard lock(mutex_);
    source_.reset();
    gate_.Leave();
  }

  // These two need the mutex.
  void Pump() {
    if (finished_ || writing_) return;
    if (const absl::Status allowed = gate_.Recheck(); !allowed.ok()) return End(allowed);
    const MessageSource::Step step = source_->Next();
    if (step.message) {
      writing_ = true;
      message_ = ToByteBuffer(*step.message);
      // gRPC's in-process transport drops a message that comes with the status, and still reports
      // success, unless a read is waiting. A cluster's relay is sure to have one only for the
      // first.
      finished_ = !std::exchange(has_written_, true) && step.end;
      if (finished_) return StartWriteAndFinish(&message_, {}, gate_.Outcome(*step.end));
      end_after_write_ = step.end;
      StartWrite(&message_);
    } else if (step.end) {
      End(*step.end);
    } else if (step.ask_again && !std::exchange(timer_set_, true)) {
      RunAfter(*step.ask_again - std::chrono::steady_clock::now(),
               [weak = weak_from_this()] { Resume(weak, true); });
    }
  }

  void End(const absl::Status& status) {
    if (!std::exchange(finished_, true)) Finish(gate_.Outcome(status));
  }

  Gate gate_;
  Call call_;
  std::shared_ptr<StreamingReactor> self_;  // Until OnDone.

  std::mutex mutex_;
  std::unique_ptr<MessageSource> source_;
  ByteBuffer message_;
  std::optional<absl::Status> end_after_write_;
  bool has_written_ = false;
  bool writing_ = false;
  bool timer_set_ = false;
  bool finished_ = false;
};

}  // namespace

grpc::ServerUnaryReactor* ServeUnary(Gate gate, const UnaryMethod& method,
                                     const ByteBuffer& request, ByteBuffer* response) {
  auto* reactor = new UnaryReactor(std::move(gate));
  reactor->Start(method, request, response);
  return reactor;
}

grpc::ServerWriteReactor<ByteBuffer>* ServeStreaming(Gate gate, const StreamingMethod& method,
                                                     const ByteBuffer& request) {
  const auto reactor = std::make_shared<StreamingReactor>(std::move(gate));
  reactor->Start(method, request);
  return reactor.get();
}

}  // namespace reachd
