#include "client/lib/connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "base/files.h"
#include "base/text.h"
#include "client/lib/dialing.h"
#include "client/lib/patience.h"
#include "reach/details.h"

namespace reach {
namespace {

// The answers to the largest batch that a server can allow.
constexpr int kLargestReply = 128 << 20;

// When a server that has frozen is given up. That is sooner if there is another.
struct Timing {
  std::chrono::seconds connect_timeout;
  int ping_interval_ms;
  int ping_timeout_ms;
};
constexpr Timing kWithOneServer{std::chrono::seconds(5), 10'000, 20'000};
constexpr Timing kWithAlternatives{std::chrono::seconds(2), 1'050, 700};
constexpr double kUsualFailureTimeoutMs = 2000;  // Which that is made for.

// Whether it is this machine's, which no proxy could reach.
bool IsLocal(const std::string& address) {
  std::string host = absl::AsciiStrToLower(address);
  for (const std::string_view scheme : {"dns:", "ipv4:", "ipv6:"}) {
    if (host.starts_with(scheme)) host.erase(0, host.find_first_not_of('/', scheme.size()));
  }
  if (!host.ends_with(']')) host.erase(std::min(host.rfind(':'), host.size()));
  if (host.ends_with('.')) host.pop_back();
  const bool is_loopback = (host.starts_with("127.") && absl::ascii_isdigit(host.back())) ||
                           host == "localhost" || host.ends_with(".localhost") || host == "[::1]";
  std::array<char, 256> own{};
  gethostname(own.data(), own.size() - 1);
  return is_loopback || host == "0.0.0.0" || host == "[::]" ||
         absl::EqualsIgnoreCase(host, own.data());
}

// Names the variable only, since its value may hold a password.
std::string NoteOnProxy(const std::string& address) {
  for (const char* name : {"grpc_proxy", "https_proxy", "http_proxy"}) {
    const char* value = std::getenv(name);
    if (value != nullptr && *value != 0 && !IsLocal(address)) {
      return fmt::format(
          " ({} is set, so calls go through that proxy unless no_proxy lists the host)", name);
    }
  }
  return "";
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
    const std::string& address, const std::shared_ptr<grpc::ChannelCredentials>& credentials,
    const Timing& timing) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(kLargestReply);
  // Pings find a server that vanished while a stream was idle.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, timing.ping_interval_ms);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, timing.ping_timeout_ms);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500);
  // gRPC's own retries would keep a copy of what a stream sends.
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  if (IsLocal(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(address, credentials, arguments);
}

// In plain words if it is the connection that failed.
absl::Status Explain(const grpc::Status& status, const grpc::ClientContext& context,
                     const std::string& address, bool is_connected) {
  // Far above the server's own limit, gRPC refuses a request before the server can explain.
  size_t size = 0;
  size_t limit = 0;
  if (std::sscanf(status.error_message().c_str(), "Received message larger than max (%zu vs. %zu)",
                  &size, &limit) == 2 &&
      limit != kLargestReply) {
    return Error(absl::StatusCode::kResourceExhausted,
                 "the request has {} bytes: the server's limit is --max-batch-bytes {}", size,
                 limit / kTransportLimitFactor);
  }
  if (status.error_code() == grpc::UNAVAILABLE && !is_connected) {
    return Error(absl::StatusCode::kUnavailable, "lost the connection to {} ({})", address,
                 status.error_message());
  }
  if (status.error_code() == grpc::UNIMPLEMENTED && status.error_message().empty()) {
    return Error(absl::StatusCode::kUnimplemented,
                 "the server at {} is too old for this, or is not reachd; upgrade it", address);
  }
  if (status.error_code() == grpc::INVALID_ARGUMENT &&
      status.error_message().ends_with("operations[0] has no kind that this server knows")) {
    return TooOldFor("kinds, TTLs, set-edges, down, up and checkpoints");
  }
  absl::Status error(static_cast<absl::StatusCode>(status.error_code()), status.error_message());
  for (const auto& [key, value] : context.GetServerTrailingMetadata()) {
    if (!key.starts_with(kDetailPrefix)) continue;
    error.SetPayload({key.data(), key.size()}, absl::Cord({value.data(), value.size()}));
  }
  return error;
}

}  // namespace

Connection::Connection(ClientOptions options) : options_(std::move(options)) {
  const auto credentials = MakeCredentials(options_);
  setup_ = credentials.status();
  if (!setup_.ok()) return;
  credentials_ = *credentials;
  for (const absl::string_view item :
       absl::StrSplit(options_.servers, ',', absl::SkipWhitespace())) {
    servers_.push_back({.address = std::string(absl::StripAsciiWhitespace(item))});
  }
  for (Server& server : servers_) {
    const auto dial = [&](const Timing& timing) {
      const auto channel = MakeChannel(server.address, *credentials, timing);
      return Line{channel, v1::ReachService::NewStub(channel)};
    };
    server.lines[kPatient] = dial(kWithOneServer);
    server.lines[kQuick] = has_alternatives() ? dial(kWithAlternatives) : server.lines[kPatient];
  }
}

Connection::Connection(const std::shared_ptr<grpc::Channel>& channel,
                       std::chrono::milliseconds timeout)
    : options_{.timeout = timeout, .retry_for = {}} {
  const Line line{.stub = v1::ReachService::NewStub(channel)};
  servers_.push_back({.lines = {line, line}});
}

void Connection::Tune() {
  if (!has_alternatives()) return;
  std::call_once(tuning_, [this] {
    v1::GetClusterRequest request;
    request.set_page_size(1);
    request.set_settings_only(true);
    v1::GetClusterResponse cluster;
    const auto ask = [&](ServiceStub& stub, grpc::ClientContext& context) {
      return stub.GetCluster(&context, request, &cluster);
    };
    Attempt(ask, kQuick, std::chrono::system_clock::now() + kWithAlternatives.connect_timeout)
        .IgnoreError();
    const double scale =
        static_cast<double>(std::min<uint64_t>(cluster.failure_timeout_ms(), 20'000)) /
        kUsualFailureTimeoutMs;
    if (scale == 0 || scale == 1) return;
    Timing timing = kWithAlternatives;
    for (int* time : {&timing.ping_interval_ms, &timing.ping_timeout_ms})
      *time = static_cast<int>(*time * std::max(scale, 0.1));
    for (Server& server : servers_) {
      const auto channel = MakeChannel(server.address, credentials_, timing);
      server.lines[kTuned] = {channel, v1::ReachService::NewStub(channel)};
    }
    is_tuned_ = true;
  });
}

absl::StatusOr<size_t> Connection::FindServer(Temper temper, Deadline deadline) {
  RETURN_IF_ERROR(setup_);
  const size_t first = current_;
  if (!servers_.empty() && servers_[first].lines[temper].is_connected()) return first;

  const auto now = std::chrono::system_clock::now();
  if (options_.timeout.count() > 0) deadline = std::min(deadline, now + options_.timeout);
  std::vector<grpc::Channel*> channels(servers_.size());
  for (size_t i = 0; i < servers_.size(); ++i)
    channels[i] = servers_[(first + i) % servers_.size()].lines[temper].channel.get();
  const Timing& timing = has_alternatives() ? kWithAlternatives : kWithOneServer;
  if (const std::optional<size_t> found = ConnectAny(channels, timing.connect_timeout, deadline))
    return current_ = (first + *found) % servers_.size();
  return Error(
      absl::StatusCode::kUnavailable,
      "no server answers at {}{}{}; start reachd there, or name another server",
      Quoted(options_.servers),
      UsesTls(options_) ? " with TLS and certificates that both sides accept" : " without TLS",
      NoteOnProxy(servers_.empty() ? "" : servers_[0].address));
}

absl::Status Connection::Attempt(const Exchange& exchange, Temper temper, Deadline deadline) {
  if (temper == kQuick && is_tuned_) temper = kTuned;
  ASSIGN_OR_RETURN(size_t index, FindServer(temper, deadline));
  has_connected_ = true;
  const Server& server = servers_[index];
  grpc::ClientContext context;
  if (!options_.token.empty()) context.AddMetadata("authorization", "Bearer " + options_.token);
  context.set_deadline(deadline);
  const grpc::Status status = exchange(*server.lines[temper].stub, context);
  if (status.ok()) return absl::OkStatus();
  if (status.error_code() == grpc::UNAVAILABLE) {
    current_.compare_exchange_strong(index, (index + 1) % servers_.size());
  }
  return Explain(status, context, server.address, server.lines[temper].is_connected());
}

// Such a server lacks this call too. Any other refuses it at once, without a turn on the writer.
absl::Status Connection::CheckView(const std::string& graph, const std::string& view) {
  if (view.empty() || has_views_) return absl::OkStatus();
  v1::ListNeighborsRequest about_nothing;
  about_nothing.set_graph(graph);
  const absl::Status status = Call(&ServiceStub::ListNeighbors, about_nothing).status();
  has_views_ = absl::IsInvalidArgument(status);
  return has_views_ ? absl::OkStatus() : status;
}

absl::Status Connection::Insist(const Exchange& exchange, const bool& repeatable, Temper temper,
                                bool with_timeout) {
  const Deadline deadline = with_timeout && options_.timeout.count() > 0
                                ? std::chrono::system_clock::now() + options_.timeout
                                : Deadline::max();
  Patience patience(options_.retry_for);
  for (absl::Status last;;) {
    absl::Status status = Attempt(exchange, temper, deadline);
    if (absl::IsDeadlineExceeded(status) && !last.ok()) return last;
    if (status.ok() || !has_hope() || !repeatable || !patience.WaitToRetry(status) ||
        std::chrono::system_clock::now() >= deadline) {
      return status;
    }
    last = status;
  }
}

}  // namespace reach
