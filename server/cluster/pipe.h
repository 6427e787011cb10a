#ifndef SERVER_CLUSTER_PIPE_H_
#define SERVER_CLUSTER_PIPE_H_

#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/generic/generic_stub.h>

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

namespace reachd {

// Serves a call of any shape by making the same call elsewhere, once a subclass has said where. It
// holds one message in each direction, so flow control reaches through it.
//
// Thread-safe. It lives until the call is done, and as long as a callback holds it.
class Pipe : public grpc::ServerGenericBidiReactor, public std::enable_shared_from_this<Pipe> {
 protected:
  Pipe(grpc::GenericCallbackServerContext* context, bool takes_many_requests)
      : context_(context), takes_many_requests_(takes_many_requests) {}

  // Call it first, once. It reads the first request, unless `refusal` is an error.
  void Open(const grpc::Status& refusal);

  // With the first request, or null if there is none. Connect() or Abort() must follow some time.
  virtual void OnFirstRequest(const grpc::ByteBuffer* request) = 0;

  // May change the status that the other call has ended with.
  virtual grpc::Status Explain(const grpc::Status& status) const = 0;

  // Makes the other call, unless this one has ended; `prepare` is given its context.
  void Connect(const std::shared_ptr<grpc::Channel>& channel,
               const std::function<void(grpc::ClientContext&)>& prepare);

  // Ends both calls with `status`, unless the other has succeeded already.
  void Abort(const grpc::Status& status);

  bool has_ended() const;
  bool has_answered() const { return has_answered_; }

 private:
  class Onward final : public grpc::ClientBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer> {
   public:
    explicit Onward(Pipe& pipe) : pipe_(pipe) {}

   private:
    void OnWriteDone(bool ok) override { pipe_.OnRequestSent(ok); }
    void OnReadDone(bool ok) override { pipe_.OnResponse(ok); }
    void OnDone(const grpc::Status& status) override { pipe_.OnOnwardDone(status); }

    Pipe& pipe_;
  };

  void OnReadDone(bool ok) final;
  void OnWriteDone(bool ok) final;
  void OnCancel() final { Abort(grpc::Status::CANCELLED); }
  void OnDone() final;
  void OnRequestSent(bool ok);
  void OnResponse(bool ok);
  void OnOnwardDone(const grpc::Status& status);

  void SendRequest();  // Needs the mutex.

  grpc::GenericCallbackServerContext* const context_;  // Until the call is finished.
  const bool takes_many_requests_;
  std::shared_ptr<Pipe> self_;  // Until OnDone.

  mutable std::mutex mutex_;
  grpc::ByteBuffer request_;
  grpc::ByteBuffer response_;
  bool has_request_ = false;
  grpc::ClientContext onward_context_;
  Onward onward_{*this};
  bool connected_ = false;
  bool onward_is_held_ = false;  // Only then may anything be started on it.
  bool finished_ = false;
  std::atomic<bool> has_answered_ = false;
  std::optional<grpc::Status> aborted_;
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_PIPE_H_
