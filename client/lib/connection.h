#ifndef CLIENT_LIB_CONNECTION_H_
#define CLIENT_LIB_CONNECTION_H_

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <atomic>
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
  absl::Status Explain(const grpc::Status& status) const;

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (ServiceStub::*method)(grpc::ClientContext*,
                                                                    const Request&, Response*),
                                const Request& request) {
    ASSIGN_OR_RETURN(ServiceStub * stub, Stub());
    grpc::ClientContext context;
    if (options_.timeout.count() > 0) {
      context.set_deadline(std::chrono::system_clock::now() + options_.timeout);
    }
    Response response;
    RETURN_IF_ERROR(Explain((stub->*method)(&context, request, &response)));
    return response;
  }

 private:
  struct Server {
    std::string address;
    std::shared_ptr<grpc::Channel> channel;
    std::unique_ptr<ServiceStub> stub;
  };

  const ClientOptions options_;
  std::vector<Server> servers_;
  std::atomic<size_t> current_ = 0;
};

}  // namespace reach

#endif  // CLIENT_LIB_CONNECTION_H_
