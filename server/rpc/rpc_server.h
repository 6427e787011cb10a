#ifndef SERVER_RPC_RPC_SERVER_H_
#define SERVER_RPC_RPC_SERVER_H_

#include <chrono>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/rpc/backend.h"

namespace grpc {
class CallbackGenericService;
class Channel;
class ServerBuilder;
class Server;
class ServerCredentials;
class Service;
}  // namespace grpc

namespace reachd {

// Serves reach.v1.ReachService, health checking and reflection.
class RpcServer {
 public:
  // `address` is HOST:PORT; port 0 takes a free one. What `backend` names must outlive the server.
  static absl::StatusOr<std::unique_ptr<RpcServer>> Start(const std::string& address,
                                                          const Backend& backend);

  // The two halves of a server in a cluster. The first listens nowhere. The second answers health
  // checks, and gives every other call to `service`.
  static std::unique_ptr<RpcServer> StartInProcess(const Backend& backend);
  static absl::StatusOr<std::unique_ptr<RpcServer>> StartGeneric(
      const std::string& address, grpc::CallbackGenericService& service, const Access& access,
      const Limits& limits, std::chrono::milliseconds failure_timeout);

  ~RpcServer();

  std::shared_ptr<grpc::Channel> InProcessChannel() const;

  int port() const { return port_; }

  // gRPC 1.51's callback threads sleep for 100 ms after each second without an event, and a request
  // that comes then has to wait. Calling this at least every kNudgeInterval keeps one of them
  // awake.
  static constexpr std::chrono::milliseconds kNudgeInterval{700};
  void Nudge();

  // What health checks answer: for now, and NOT_SERVING for good.
  void ReportHealth(bool serving);
  void ReportUnhealthy();

  // Gives calls a moment to end, cancels the rest, and waits for them. Calls that wait for a graph
  // end only when it answers, so shut the registry down first.
  void Shutdown();

 private:
  RpcServer();
  void Register(const Backend& backend, grpc::ServerBuilder& builder);
  absl::Status Listen(const std::string& address, const Access& access,
                      grpc::ServerBuilder& builder);

  std::shared_ptr<grpc::ServerCredentials> credentials_;
  std::unique_ptr<grpc::Service> service_;
  std::unique_ptr<grpc::Server> server_;
  std::shared_ptr<grpc::Channel> self_;
  int port_ = 0;
  int shortest_ping_interval_ms_ = 1'000;  // Of clients.
  bool serving_ = false;
};

}  // namespace reachd

#endif  // SERVER_RPC_RPC_SERVER_H_
