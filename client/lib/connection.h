#ifndef CLIENT_LIB_CONNECTION_H_
#define CLIENT_LIB_CONNECTION_H_

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "reach/client.h"
#include "reach/errors.h"
#include "reach/v1/reach.grpc.pb.h"

namespace reach {

// The way to the servers of a Client. Thread-safe.
class Connection {
 public:
  using ServiceStub = v1::ReachService::Stub;

  explicit Connection(ClientOptions options);

  // The stub of a server that is connected; it lives as long as the connection.
  absl::StatusOr<ServiceStub*> Stub();

  // Converts the status of a call, in plain words if it is the connection that failed.
  absl::Status Explain(const grpc::Status& status, const grpc::ClientContext& context) const;

  // Readies the context of any call.
  void Prepare(grpc::ClientContext& context, bool with_timeout) const;

  const ClientOptions& options() const { return options_; }
  bool has_alternatives() const { return servers_.size() > 1; }

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (ServiceStub::*method)(grpc::ClientContext*,
                                                                    const Request&, Response*),
                                const Request& request) {
    ASSIGN_OR_RETURN(ServiceStub * stub, Stub());
    grpc::ClientContext context;
    Prepare(context, /*with_timeout=*/true);
    Response response;
    RETURN_IF_ERROR(Explain((stub->*method)(&context, request, &response), context));
    return response;
  }

  // Hands each response of a streaming call to `take`, and ends the call, with OK, if it says
  // false.
  template <typename Response, typename Request>
  absl::Status Receive(std::unique_ptr<grpc::ClientReader<Response>> (ServiceStub::*method)(
                           grpc::ClientContext*, const Request&),
                       const Request& request, const std::function<bool(const Response&)>& take,
                       bool with_timeout = true) {
    ASSIGN_OR_RETURN(ServiceStub * stub, Stub());
    grpc::ClientContext context;
    Prepare(context, with_timeout);
    const auto reader = (stub->*method)(&context, request);
    bool wanted = true;
    for (Response response; reader->Read(&response);) {
      wanted = wanted && take(response);
      if (!wanted) context.TryCancel();
    }
    const grpc::Status status = reader->Finish();
    return wanted ? Explain(status, context) : absl::OkStatus();
  }

 private:
  struct Server {
    std::string address;
    std::shared_ptr<grpc::Channel> channel;
    std::unique_ptr<ServiceStub> stub;
  };

  const ClientOptions options_;
  absl::Status setup_;
  std::vector<Server> servers_;
  std::atomic<size_t> current_ = 0;
};

}  // namespace reach

#endif  // CLIENT_LIB_CONNECTION_H_
