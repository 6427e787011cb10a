#ifndef CLIENT_LIB_CONNECTION_H_
#define CLIENT_LIB_CONNECTION_H_

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/security/credentials.h>

#include <array>
#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/errors.h"
#include "client/lib/senders.h"
#include "reach/client.h"
#include "reach/v1/reach.grpc.pb.h"

namespace reach {

inline absl::Status TooOldFor(std::string_view what) {
  return Error(absl::StatusCode::kUnimplemented, "the server is too old for {}; upgrade it", what);
}

bool IgnoresFilter(const auto& request, const auto& response) {
  if constexpr (requires { request.filter(); }) return request.has_filter() && !response.filtered();
  return false;
}

// The way to the servers of a Client. Thread-safe.
class Connection {
 public:
  using ServiceStub = v1::ReachService::Stub;

  explicit Connection(ClientOptions options);
  Connection(const std::shared_ptr<grpc::Channel>& channel, std::chrono::milliseconds timeout);

  using Deadline = std::chrono::system_clock::time_point;

  // Makes a call with this stub and context, and returns how it ended.
  using Exchange = std::function<grpc::Status(ServiceStub&, grpc::ClientContext&)>;

  // A quick channel soon gives up a server that seems frozen, if there is another. So does a server
  // seem while the caller does not read, since pings are then not read either. A patient channel is
  // for calls that could not go on elsewhere.
  enum Temper : uint8_t { kQuick, kPatient, kTuned };

  // Before a long call: asks a cluster how soon it gives a server up, and from then on is as quick.
  void Tune();

  struct Reception {
    bool resumable = false;  // The caller can go on after a break. It then has no timeout.
    bool may_repeat = true;  // Make the call again until there is a first response.
  };

  // Runs `exchange` once, with a server that is connected. After UNAVAILABLE, the next attempt
  // starts with another server.
  absl::Status Attempt(const Exchange& exchange, Temper temper = kQuick,
                       Deadline deadline = Deadline::max());

  const ClientOptions& options() const { return options_; }

  // Whether a call that has failed should be tried again: where no server was ever there, the user
  // should hear at once.
  bool has_hope() const { return has_connected_ && options_.retry_for.count() > 0; }

  Senders& senders() { return senders_; }

  // An error if `view` names one, and the server is so old that it would answer for the graph's own
  // sources. Call() and Receive() check the field `view` of a request.
  absl::Status CheckView(const std::string& graph, const std::string& view);

  // The request must be safe to repeat. Sets `was_repeated` if it was sent more than once.
  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (ServiceStub::*method)(grpc::ClientContext*,
                                                                    const Request&, Response*),
                                const Request& request, bool* was_repeated = nullptr) {
    if constexpr (requires { request.view(); })
      RETURN_IF_ERROR(CheckView(request.graph(), request.view()));
    Response response;
    int calls = 0;
    RETURN_IF_ERROR(Insist(
        [&](ServiceStub& stub, grpc::ClientContext& context) {
          if (was_repeated != nullptr) *was_repeated = ++calls > 1;
          return (stub.*method)(&context, request, &response);
        },
        /*repeatable=*/true, kQuick, /*with_timeout=*/true));
    if (IgnoresFilter(request, response)) return TooOldFor("filters");
    return response;
  }

  // Hands each response of a streaming call to `take`, and ends the call, with OK, if it says
  // false.
  template <typename Response, typename Request>
  absl::Status Receive(std::unique_ptr<grpc::ClientReader<Response>> (ServiceStub::*method)(
                           grpc::ClientContext*, const Request&),
                       const Request& request, const std::function<bool(const Response&)>& take,
                       Reception reception = {.resumable = false, .may_repeat = true}) {
    if constexpr (requires { request.view(); })
      RETURN_IF_ERROR(CheckView(request.graph(), request.view()));
    bool is_ignored = false;
    const Exchange exchange = [&](ServiceStub& stub, grpc::ClientContext& context) {
      const auto reader = (stub.*method)(&context, request);
      bool wanted = true;
      for (Response response; reader->Read(&response);) {
        reception.may_repeat = false;
        is_ignored = IgnoresFilter(request, response);
        wanted = wanted && !is_ignored && take(response);
        if (!wanted) context.TryCancel();
      }
      const grpc::Status status = reader->Finish();
      return wanted ? status : grpc::Status::OK;
    };
    RETURN_IF_ERROR(Insist(exchange, reception.may_repeat, reception.resumable ? kQuick : kPatient,
                           /*with_timeout=*/!reception.resumable));
    return is_ignored ? TooOldFor("filters") : absl::OkStatus();
  }

 private:
  struct Line {
    bool is_connected() const {
      return channel == nullptr || channel->GetState(false) == GRPC_CHANNEL_READY;
    }

    std::shared_ptr<grpc::Channel> channel;  // Null if it needs no connecting.
    std::shared_ptr<ServiceStub> stub;
  };
  struct Server {
    std::string address;
    std::array<Line, 3> lines;  // By Temper. Each connects on first use.
  };

  // Makes attempts while `repeatable` holds, which `exchange` may change.
  absl::Status Insist(const Exchange& exchange, const bool& repeatable, Temper temper,
                      bool with_timeout);
  absl::StatusOr<size_t> FindServer(Temper temper, Deadline deadline);
  bool has_alternatives() const { return servers_.size() > 1; }

  const ClientOptions options_;
  absl::Status setup_;
  std::vector<Server> servers_;
  std::atomic<size_t> current_ = 0;
  std::atomic<bool> has_connected_ = false;
  std::atomic<bool> has_views_ = false;
  std::shared_ptr<grpc::ChannelCredentials> credentials_;
  std::once_flag tuning_;
  std::atomic<bool> is_tuned_ = false;
  Senders senders_;
};

}  // namespace reach

#endif  // CLIENT_LIB_CONNECTION_H_
