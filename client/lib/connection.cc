#include "client/lib/connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <chrono>
#include <utility>

#include "absl/strings/str_split.h"
#include "reach/details.h"
#include "reach/read_file.h"
#include "reach/text.h"

namespace reach {
namespace {

constexpr std::chrono::seconds kConnectTimeout{5};
constexpr int kLargestReply =
    128 << 20;  // The answers to the largest batch that a server can allow.

bool IsLoopback(const std::string& address) {
  return address.starts_with("127.") || address.starts_with("localhost:") ||
         address.starts_with("[::1]");
}

bool UsesTls(const ClientOptions& options) {
  return options.tls || !options.tls_ca.empty() || !options.tls_cert.empty() ||
         !options.tls_key.empty();
}

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> MakeCredentials(
    const ClientOptions& options) {
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph)) {
    return InvalidArgument("the token may have only ASCII characters, and no spaces");
  }
  if (!UsesTls(options)) return grpc::InsecureChannelCredentials();
  if (options.tls_cert.empty() != options.tls_key.empty()) {
    return InvalidArgument("a client certificate and its key go together");
  }
  grpc::SslCredentialsOptions files;
  ASSIGN_OR_RETURN(files.pem_root_certs, ReadFileIfNamed(options.tls_ca));
  ASSIGN_OR_RETURN(files.pem_cert_chain, ReadFileIfNamed(options.tls_cert));
  ASSIGN_OR_RETURN(files.pem_private_key, ReadFileIfNamed(options.tls_key));
  return grpc::SslCredentials(files);
}

std::shared_ptr<grpc::Channel> MakeChannel(
    const std::string& address, const std::shared_ptr<grpc::ChannelCredentials>& credentials) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(kLargestReply);
  // Pings find a server that vanished while a stream was idle.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 10'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500);
  // gRPC's own retries would keep a copy of what a stream sends.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  if (IsLoopback(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(address, credentials, arguments);
}

bool Connect(grpc::Channel& channel) {
  for (std::chrono::system_clock::time_point deadline;;) {
    const grpc_connectivity_state state = channel.GetState(/*try_to_connect=*/true);
    if (state == GRPC_CHANNEL_READY) return true;
    const auto now = std::chrono::system_clock::now();
    if (deadline == decltype(deadline){}) {
      // A channel that failed earlier needs a moment to try again.
      const bool failed = state == GRPC_CHANNEL_TRANSIENT_FAILURE;
      deadline = now + (failed ? std::chrono::milliseconds(200) : kConnectTimeout);
    } else if (state == GRPC_CHANNEL_TRANSIENT_FAILURE) {
      return false;
    }
    if (!channel.WaitForStateChange(state, deadline)) return false;
  }
}

}  // namespace

Connection::Connection(ClientOptions options) : options_(std::move(options)) {
  const auto credentials = MakeCredentials(options_);
  setup_ = credentials.status();
  if (!setup_.ok()) return;
  for (const absl::string_view item :
       absl::StrSplit(options_.servers, ',', absl::SkipWhitespace())) {
    Server& server = servers_.emplace_back();
    server.address = std::string(absl::StripAsciiWhitespace(item));
    server.channel = MakeChannel(server.address, *credentials);
    server.stub = v1::ReachService::NewStub(server.channel);
  }
}

absl::StatusOr<Connection::ServiceStub*> Connection::Stub() {
  RETURN_IF_ERROR(setup_);
  const size_t first = current_;
  for (size_t tried = 0; tried < servers_.size(); ++tried) {
    const size_t index = (first + tried) % servers_.size();
    if (!Connect(*servers_[index].channel)) continue;
    current_ = index;
    return servers_[index].stub.get();
  }
  return Error(
      absl::StatusCode::kUnavailable,
      "no server answers at {}{}; start reachd there, or name another server",
      Quoted(options_.servers),
      UsesTls(options_) ? " with TLS and certificates that both sides accept" : " without TLS");
}

void Connection::Prepare(grpc::ClientContext& context, bool with_timeout) const {
  if (!options_.token.empty()) context.AddMetadata("authorization", "Bearer " + options_.token);
  if (with_timeout && options_.timeout.count() > 0) {
    context.set_deadline(std::chrono::system_clock::now() + options_.timeout);
  }
}

absl::Status Connection::Explain(const grpc::Status& status,
                                 const grpc::ClientContext& context) const {
  if (status.ok()) return absl::OkStatus();
  const Server& server = servers_[current_];
  if (status.error_code() == grpc::UNAVAILABLE &&
      server.channel->GetState(false) != GRPC_CHANNEL_READY) {
    return Error(absl::StatusCode::kUnavailable, "lost the connection to {} ({})", server.address,
                 status.error_message());
  }
  absl::Status error(static_cast<absl::StatusCode>(status.error_code()), status.error_message());
  for (const auto& [key, value] : context.GetServerTrailingMetadata()) {
    if (!key.starts_with(kDetailPrefix)) continue;
    error.SetPayload({key.data(), key.size()}, absl::Cord({value.data(), value.size()}));
  }
  return error;
}

}  // namespace reach
