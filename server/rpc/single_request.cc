// The reactors of calls with one request.

#include <grpcpp/alarm.h>

#include <mutex>
#include <utility>

#include "server/rpc/grpc_bytes.h"
#include "server/rpc/reactors.h"

namespace reachd {
namespace {

using grpc::ByteBuffer;

class UnaryReactor final : public grpc::ServerUnaryReactor {
 public:
  explicit UnaryReactor(const Arrival& arrival) : arrival_(arrival), call_(arrival.MakeCall()) {}

  void Start(UnaryMethod& method, const ByteBuffer& in, ByteBuffer* out) {
    const FlatBytes request(in);
    UnaryCall call{.registry = arrival_.registry,
                   .request = request.view(),
                   .call = call_,
                   .reply = [this, out](const absl::StatusOr<std::string>& response) {
                     if (response.ok()) *out = ToByteBuffer(*response);
                     Finish(arrival_.Outcome(response.status()));
                   }};
    if (const absl::Status status = method(call); !status.ok()) Finish(arrival_.Outcome(status));
  }

 private:
  void OnCancel() override { call_.abandoned.request_stop(); }
  void OnDone() override { delete this; }

  const Arrival arrival_;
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
  explicit StreamingReactor(const Arrival& arrival)
      : arrival_(arrival), call_(arrival.MakeCall()) {}

  void Start(StreamingMethod& method, const ByteBuffer& in) {
    self_ = shared_from_this();
    const FlatBytes request(in);
    StreamingCall call{.registry = arrival_.registry,
                       .request = request.view(),
                       .call = call_,
                       .reply = [self = self_](auto source) { self->OnSource(std::move(source)); }};
    if (const absl::Status status = method(call); !status.ok()) OnSource(status);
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
  }

  // These two need the mutex.
  void Pump() {
    if (finished_ || writing_) return;
    const MessageSource::Step step = source_->Next();
    if (step.message) {
      writing_ = true;
      message_ = ToByteBuffer(*step.message);
      finished_ = step.end.has_value();
      if (!finished_) return StartWrite(&message_);
      StartWriteAndFinish(&message_, {}, arrival_.Outcome(*step.end));
    } else if (step.end) {
      End(*step.end);
    } else if (step.ask_again && !std::exchange(timer_set_, true)) {
      RunAfter(*step.ask_again - std::chrono::steady_clock::now(),
               [weak = weak_from_this()] { Resume(weak, true); });
    }
  }

  void End(const absl::Status& status) {
    if (!std::exchange(finished_, true)) Finish(arrival_.Outcome(status));
  }

  const Arrival arrival_;
  Call call_;
  std::shared_ptr<StreamingReactor> self_;  // Until OnDone.

  std::mutex mutex_;
  std::unique_ptr<MessageSource> source_;
  ByteBuffer message_;
  bool writing_ = false;
  bool timer_set_ = false;
  bool finished_ = false;
};

}  // namespace

Call Arrival::MakeCall() const {
  Call call;
  const auto left = context->deadline() - std::chrono::system_clock::now();
  if (left < std::chrono::years(1)) call.deadline = call.received + left;
  return call;
}

grpc::Status Arrival::Outcome(const absl::Status& status) const {
  status.ForEachPayload([this](absl::string_view key, const absl::Cord& value) {
    context->AddTrailingMetadata(std::string(key), std::string(value));
  });
  return {static_cast<grpc::StatusCode>(status.code()), reach::MessageOf(status)};
}

grpc::ServerUnaryReactor* ServeUnary(const Arrival& arrival, UnaryMethod& method,
                                     const ByteBuffer& request, ByteBuffer* response) {
  auto* reactor = new UnaryReactor(arrival);
  reactor->Start(method, request, response);
  return reactor;
}

grpc::ServerWriteReactor<ByteBuffer>* ServeStreaming(const Arrival& arrival,
                                                     StreamingMethod& method,
                                                     const ByteBuffer& request) {
  const auto reactor = std::make_shared<StreamingReactor>(arrival);
  reactor->Start(method, request);
  return reactor.get();
}

}  // namespace reachd
