#include "server/rpc/rpc_server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <chrono>
#include <utility>

#include "base/errors.h"
#include "reach/details.h"
#include "reach/v1/reach.grpc.pb.h"
#include "server/rpc/grpc_bytes.h"
#include "server/rpc/reactors.h"
#include "server/rpc/tls_credentials.h"

namespace reachd {
namespace {

using grpc::ByteBuffer;
using Context = grpc::CallbackServerContext;
using Generated = reach::v1::ReachService;

constexpr std::chrono::seconds kShutdownGrace{1};
constexpr int kMostReflectionThreads = 32;

// Pings find clients that vanished without closing their connection.
constexpr int kPingIntervalMs = 30'000;
constexpr int kPingTimeoutMs = 20'000;

// Takes and gives raw bytes in every method, as the generated WithRawCallbackMethod classes would.
class Service final : public Generated::Service {
 public:
  explicit Service(const Backend& backend) : backend_(backend) {
    for (const auto& methods :
         {GraphMethods(), BatchMethods(), QuestionMethods(), ViewMethods(), ListingMethods()}) {
      for (const Method& method : methods) Add(method, streams_);
    }
    Add(WatchMethod(), watchers_);
    // Like Apply, it also checks the right to write, if it does.
    Handle("Stream", new grpc::internal::CallbackBidiHandler<ByteBuffer, ByteBuffer>(
                         [this](Context* context) {
                           return ServeBatchStream({backend_, {Right::kRead, &streams_}, context});
                         }));
  }

 private:
  // `quota` is for a streaming method.
  void Add(const Method& method, Quota& quota) {
    if (const auto* unary = std::get_if<UnaryMethod>(&method.serve)) {
      return Handle(method.name,
                    new grpc::internal::CallbackUnaryHandler<ByteBuffer, ByteBuffer>(
                        [this, right = method.right, serve = *unary](
                            Context* context, const ByteBuffer* in, ByteBuffer* out) {
                          return ServeUnary({backend_, {right}, context}, serve, *in, out);
                        }));
    }
    Handle(
        method.name,
        new grpc::internal::CallbackServerStreamingHandler<ByteBuffer, ByteBuffer>(
            [this, &quota, right = method.right, serve = std::get<StreamingMethod>(method.serve)](
                Context* context, const ByteBuffer* in) {
              return ServeStreaming({backend_, {right, &quota}, context}, serve, *in);
            }));
  }

  // Takes over `handler`.
  void Handle(const std::string& name, grpc::internal::MethodHandler* handler) {
    const auto* service = v1::Graph::descriptor()->file()->FindServiceByName("ReachService");
    MarkMethodRawCallback(service->FindMethodByName(name)->index(), handler);
  }

  const Backend backend_;
  const Limits& limits_ = backend_.registry.limits();
  Quota streams_{"too many streams are open", "--max-streams", limits_.max_streams};
  Quota watchers_{"too many watches are open", "--max-watchers", limits_.max_watchers};
};

// Reflection is a plugin, and would know nothing of the methods of a generic service.
class NoPlugins final : public grpc::ServerBuilderOption {
  void UpdateArguments(grpc::ChannelArguments* /*arguments*/) override {}
  void UpdatePlugins(std::vector<std::unique_ptr<grpc::ServerBuilderPlugin>>* plugins) override {
    plugins->clear();
  }
};

void SetTransportLimits(const Limits& limits, grpc::ServerBuilder& builder) {
  // Somewhat above our own limit, whose refusal says more.
  builder.SetMaxReceiveMessageSize(
      static_cast<int>(reach::kTransportLimitFactor * limits.max_batch_bytes));
  builder.AddChannelArgument(
      GRPC_ARG_MAX_CONCURRENT_STREAMS,
      static_cast<int>(std::min<uint64_t>(limits.max_streams + limits.max_watchers, 1 << 30) +
                       1000));
  // gRPC would inflate a message in full, before any check of its size or its sender.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  // gRPC buffers a whole message before it looks at its size.
  grpc::ResourceQuota quota;
  // Reflection takes a thread for each of its calls.
  quota.SetMaxThreads(kMostReflectionThreads);
  builder.SetResourceQuota(
      quota.Resize(std::max(limits.max_memory / 8, 32 * limits.max_batch_bytes)));
}

}  // namespace

RpcServer::RpcServer() {
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
}

RpcServer::~RpcServer() = default;

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const std::string& address,
                                                            const Backend& backend) {
  std::unique_ptr<RpcServer> server(new RpcServer);
  grpc::ServerBuilder builder;
  server->Register(backend, builder);
  RETURN_IF_ERROR(server->Listen(address, backend.access, builder));
  return server;
}

std::unique_ptr<RpcServer> RpcServer::StartInProcess(const Backend& backend) {
  std::unique_ptr<RpcServer> server(new RpcServer);
  grpc::ServerBuilder builder;
  server->Register(backend, builder);
  server->server_ = builder.BuildAndStart();
  return server;
}

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::StartGeneric(
    const std::string& address, grpc::CallbackGenericService& service, const Access& access,
    const Limits& limits, std::chrono::milliseconds failure_timeout) {
  std::unique_ptr<RpcServer> server(new RpcServer);
  int& interval = server->shortest_ping_interval_ms_;
  interval = static_cast<int>(std::min<int64_t>(interval, failure_timeout.count() * 2 / 5));
  grpc::ServerBuilder builder;
  builder.RegisterCallbackGenericService(&service);
  builder.SetOption(std::make_unique<NoPlugins>());
  SetTransportLimits(limits, builder);
  RETURN_IF_ERROR(server->Listen(address, access, builder));
  return server;
}

void RpcServer::Register(const Backend& backend, grpc::ServerBuilder& builder) {
  service_ = std::make_unique<Service>(backend);
  builder.RegisterService(service_.get());
  SetTransportLimits(backend.registry.limits(), builder);
}

absl::Status RpcServer::Listen(const std::string& address, const Access& access,
                               grpc::ServerBuilder& builder) {
  credentials_ = MakeServerCredentials(access);
  builder.AddListeningPort(address, credentials_, &port_);
  // By default a second server would silently share the port, and get half of the connections.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kPingIntervalMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kPingTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             shortest_ping_interval_ms_);
  server_ = builder.BuildAndStart();
  if (server_ == nullptr) {
    return reach::Error(absl::StatusCode::kUnavailable,
                        "cannot listen on {}: the port is in use, or the address is not this "
                        "machine's; choose another with --listen",
                        address);
  }
  ReportHealth(true);
  return absl::OkStatus();
}

std::shared_ptr<grpc::Channel> RpcServer::InProcessChannel() const {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return server_->InProcessChannel(arguments);
}

void RpcServer::Nudge() {
  struct HealthCheck {
    grpc::ClientContext context;
    ByteBuffer request = ToByteBuffer("");
    ByteBuffer response;
  };
  if (self_ == nullptr) self_ = InProcessChannel();
  auto* check = new HealthCheck;
  grpc::GenericStub(self_).UnaryCall(&check->context, "/grpc.health.v1.Health/Check", {},
                                     &check->request, &check->response,
                                     [check](const grpc::Status&) { delete check; });
}

void RpcServer::ReportHealth(bool serving) {
  if (std::exchange(serving_, serving) == serving) return;
  for (const char* service : {"", Generated::service_full_name()}) {
    server_->GetHealthCheckService()->SetServingStatus(service, serving);
  }
}

void RpcServer::ReportUnhealthy() { server_->GetHealthCheckService()->Shutdown(); }

void RpcServer::Shutdown() { server_->Shutdown(std::chrono::system_clock::now() + kShutdownGrace); }

}  // namespace reachd
