#include "server/rpc/rpc_server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <chrono>
#include <utility>

#include "reach/errors.h"
#include "reach/v1/reach.grpc.pb.h"
#include "server/rpc/reactors.h"

namespace reachd {
namespace {

using grpc::ByteBuffer;
using Context = grpc::CallbackServerContext;
using Generated = reach::v1::ReachService;

constexpr std::chrono::seconds kShutdownGrace{1};

// Pings find clients that vanished without closing their connection.
constexpr int kPingIntervalMs = 30'000;
constexpr int kPingTimeoutMs = 20'000;
constexpr int kShortestClientPingIntervalMs = 5'000;

// Wraps Generated::Service in each of the generated `Methods`.
template <template <typename> class... Methods>
struct With {
  using Service = Generated::Service;
};
template <template <typename> class First, template <typename> class... Rest>
struct With<First, Rest...> {
  using Service = First<typename With<Rest...>::Service>;
};

using RawService =
    With<Generated::WithRawCallbackMethod_CreateGraph, Generated::WithRawCallbackMethod_GetGraph,
         Generated::WithRawCallbackMethod_ListGraphs, Generated::WithRawCallbackMethod_DeleteGraph,
         Generated::WithRawCallbackMethod_InsertEdge, Generated::WithRawCallbackMethod_DeleteEdge,
         Generated::WithRawCallbackMethod_Query, Generated::WithRawCallbackMethod_Apply,
         Generated::WithRawCallbackMethod_Stream, Generated::WithRawCallbackMethod_SetAlgorithm,
         Generated::WithRawCallbackMethod_Watch, Generated::WithRawCallbackMethod_GetPath,
         Generated::WithRawCallbackMethod_ListVertices, Generated::WithRawCallbackMethod_Export,
         Generated::WithRawCallbackMethod_WhatIf,
         Generated::WithRawCallbackMethod_GetMetrics>::Service;

class Service final : public RawService {
 public:
  explicit Service(Registry& registry) : registry_(registry) {}

 private:
#define REACHD_UNARY_METHOD(Name)                                                         \
  grpc::ServerUnaryReactor* Name(Context* context, const ByteBuffer* in, ByteBuffer* out) \
      override {                                                                          \
    return ServeUnary({registry_, context}, methods::Name, *in, out);                     \
  }
#define REACHD_STREAMING_METHOD(Name)                                                           \
  grpc::ServerWriteReactor<ByteBuffer>* Name(Context* context, const ByteBuffer* in) override { \
    return ServeStreaming({registry_, context}, methods::Name, *in);                            \
  }
  REACHD_UNARY_METHOD(CreateGraph)
  REACHD_UNARY_METHOD(GetGraph)
  REACHD_UNARY_METHOD(ListGraphs)
  REACHD_UNARY_METHOD(DeleteGraph)
  REACHD_UNARY_METHOD(InsertEdge)
  REACHD_UNARY_METHOD(DeleteEdge)
  REACHD_UNARY_METHOD(Query)
  REACHD_UNARY_METHOD(Apply)
  REACHD_UNARY_METHOD(GetMetrics)
  REACHD_UNARY_METHOD(SetAlgorithm)
  REACHD_STREAMING_METHOD(Watch)
  REACHD_STREAMING_METHOD(GetPath)
  REACHD_STREAMING_METHOD(ListVertices)
  REACHD_STREAMING_METHOD(Export)
  REACHD_STREAMING_METHOD(WhatIf)
#undef REACHD_UNARY_METHOD
#undef REACHD_STREAMING_METHOD

  grpc::ServerBidiReactor<ByteBuffer, ByteBuffer>* Stream(Context* context) override {
    return ServeBatchStream({registry_, context});
  }

  Registry& registry_;
};

}  // namespace

RpcServer::RpcServer() = default;
RpcServer::~RpcServer() = default;

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const std::string& address,
                                                            Registry& registry) {
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  std::unique_ptr<RpcServer> server(new RpcServer);
  server->service_ = std::make_unique<Service>(registry);
  grpc::ServerBuilder builder;
  builder.RegisterService(server->service_.get());
  builder.AddListeningPort(address, grpc::InsecureServerCredentials(), &server->port_);
  // By default a second server would silently share the port, and get half of the connections.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kPingIntervalMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kPingTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kShortestClientPingIntervalMs);
  server->server_ = builder.BuildAndStart();
  if (server->server_ == nullptr) {
    return reach::Error(absl::StatusCode::kUnavailable,
                        "cannot listen on {}: the port is in use, or the address is not this "
                        "machine's; choose another with --listen",
                        address);
  }
  server->server_->GetHealthCheckService()->SetServingStatus(Generated::service_full_name(), true);
  return server;
}

void RpcServer::ReportUnhealthy() { server_->GetHealthCheckService()->Shutdown(); }

void RpcServer::Shutdown() { server_->Shutdown(std::chrono::system_clock::now() + kShutdownGrace); }

}  // namespace reachd
