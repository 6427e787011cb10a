#include "server/cluster/pipe.h"

#include <utility>

#include "reach/details.h"

namespace reachd {

void Pipe::Open(const grpc::Status& refusal) {
  self_ = shared_from_this();
  if (!refusal.ok()) return Abort(refusal);
  StartRead(&request_);
}

void Pipe::OnReadDone(bool ok) {
  std::unique_lock lock(mutex_);
  has_request_ = ok;
  if (connected_) return SendRequest();
  if (finished_) return;
  lock.unlock();
  OnFirstRequest(ok ? &request_ : nullptr);
}

void Pipe::Connect(const std::shared_ptr<grpc::Channel>& channel,
                   const std::function<void(grpc::ClientContext&)>& prepare) {
  const std::lock_guard lock(mutex_);
  if (finished_) return;
  prepare(onward_context_);
  onward_context_.set_deadline(context_->raw_deadline());
  grpc::GenericStub(channel).PrepareBidiStreamingCall(&onward_context_, context_->method(), {},
                                                      &onward_);
  connected_ = onward_is_held_ = true;
  onward_.AddHold();
  SendRequest();
  onward_.StartRead(&response_);  // Before the call, since this response may come with the status.
  onward_.StartCall();
}

void Pipe::SendRequest() {
  if (!onward_is_held_) return;
  if (!has_request_) return onward_.StartWritesDone();
  if (!takes_many_requests_) return onward_.StartWriteLast(&request_, {});
  onward_.StartWrite(&request_);
}

void Pipe::OnRequestSent(bool ok) {
  const std::lock_guard lock(mutex_);
  request_.Clear();
  if (ok && takes_many_requests_ && onward_is_held_) StartRead(&request_);
}

void Pipe::OnResponse(bool ok) {
  const std::lock_guard lock(mutex_);
  if (ok) has_answered_ = true;
  if (ok) return StartWrite(&response_);
  onward_is_held_ = false;
  onward_.RemoveHold();
}

void Pipe::OnWriteDone(bool ok) {
  if (!ok) Abort(grpc::Status::CANCELLED);
  const std::lock_guard lock(mutex_);
  response_.Clear();
  onward_.StartRead(&response_);
}

void Pipe::Abort(const grpc::Status& status) {
  const std::lock_guard lock(mutex_);
  if (finished_ || aborted_) return;
  aborted_ = status;
  if (connected_) return onward_context_.TryCancel();
  finished_ = true;
  Finish(status);
}

void Pipe::OnOnwardDone(const grpc::Status& status) {
  const std::shared_ptr<Pipe> alive = shared_from_this();
  const std::lock_guard lock(mutex_);
  for (const auto& [key, value] : onward_context_.GetServerTrailingMetadata()) {
    if (aborted_ || !key.starts_with(reach::kDetailPrefix)) continue;
    context_->AddTrailingMetadata({key.data(), key.size()}, {value.data(), value.size()});
  }
  finished_ = true;
  Finish(status.ok() ? status : aborted_.value_or(Explain(status)));
}

void Pipe::OnDone() {
  const std::shared_ptr<Pipe> last = std::move(self_);
  // The thread that finished the call may not have let go of the mutex yet.
  const std::lock_guard lock(mutex_);
}

bool Pipe::has_ended() const {
  const std::lock_guard lock(mutex_);
  return finished_;
}

}  // namespace reachd
