#include "server/journal/jetstream/nats.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <array>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "base/errors.h"
#include "base/files.h"
#include "server/journal/jetstream/failures.h"

namespace reachd {
namespace {

constexpr int kUnansweredPings = 3;
constexpr int64_t kReconnectWaitMs = 100;

// A subscription's handler, which nats.c may still call after it has been unsubscribed.
struct Listener {
  std::mutex mutex;
  Nats::Handler handler;
};

void Deliver(natsConnection*, natsSubscription*, natsMsg* raw, void* closure) {
  const NatsPtr<natsMsg, natsMsg_Destroy> message(raw);
  const char* status = nullptr;
  const char* reply_to = natsMsg_GetReply(raw);
  const auto size = static_cast<size_t>(natsMsg_GetDataLength(raw));
  Listener& listener = **static_cast<std::shared_ptr<Listener>*>(closure);
  const std::lock_guard lock(listener.mutex);
  if (!listener.handler) return;
  listener.handler({.subject = natsMsg_GetSubject(raw),
                    .reply_to = reply_to == nullptr ? "" : reply_to,
                    .data = {natsMsg_GetData(raw), size},
                    .is_error = size == 0 && natsMsgHeader_Get(raw, "Status", &status) == NATS_OK});
}

void LogConnected(natsConnection* connection, void*) {
  std::array<char, 1024> url{};
  natsConnection_GetConnectedUrl(connection, url.data(), url.size());
  spdlog::info("connected to NATS at {}", WithoutSecrets(url.data()));
}

void LogDisconnected(natsConnection* connection, void*) {
  if (!natsConnection_IsClosed(connection)) spdlog::warn("lost the connection to NATS");
}

void LogError(natsConnection* connection, natsSubscription*, natsStatus status, void*) {
  const char* text = "";
  natsConnection_GetLastError(connection, &text);
  spdlog::warn("NATS: {} {}", natsStatus_GetText(status), text);
}

absl::Status Check(natsStatus status, const std::string& what) {
  if (status == NATS_OK) return absl::OkStatus();
  return reach::InvalidArgument("{}: {}", what, reach::MessageOf(NatsFailure(status)));
}

absl::Status SetBehavior(const NatsOptions& options, const std::string& client_name,
                         natsOptions* out) {
  natsOptions_SetMaxReconnect(out, -1);
  natsOptions_SetReconnectWait(out, kReconnectWaitMs);
  natsOptions_SetReconnectJitter(out, kReconnectWaitMs, kReconnectWaitMs);
  natsOptions_SetTimeout(out, Nats::kTimeout.count() / 2);
  natsOptions_SetWriteDeadline(out, Nats::kTimeout.count());
  natsOptions_SetPingInterval(
      out, std::max<int64_t>(options.silence.count() / (kUnansweredPings + 1), 100));
  natsOptions_SetMaxPingsOut(out, kUnansweredPings);
  natsOptions_SetFailRequestsOnDisconnect(out, true);
  natsOptions_SetSendAsap(out, true);
  // Otherwise each subscription would have a thread.
  natsOptions_UseGlobalMessageDelivery(out, true);
  // Credentials go to the servers that the operator has named, and to no others.
  natsOptions_SetIgnoreDiscoveredServers(out, true);
  natsOptions_SetReconnectedCB(out, LogConnected, nullptr);
  natsOptions_SetDisconnectedCB(out, LogDisconnected, nullptr);
  natsOptions_SetErrorHandler(out, LogError, nullptr);
  return Check(natsOptions_SetName(out, client_name.c_str()), "--node-id");
}

absl::Status SetTls(const NatsOptions& options, natsOptions* out) {
  const auto asks_for_tls = [](const std::string& url) { return url.starts_with("tls://"); };
  if (options.ca.empty() && options.certificate.empty() &&
      std::ranges::none_of(options.urls, asks_for_tls)) {
    return absl::OkStatus();
  }
  for (const std::string& file : {options.ca, options.certificate, options.key}) {
    RETURN_IF_ERROR(reach::ReadFileIfNamed(file).status());
  }
  RETURN_IF_ERROR(Check(natsOptions_SetSecure(out, true), "TLS"));
  if (!options.ca.empty()) {
    RETURN_IF_ERROR(
        Check(natsOptions_LoadCATrustedCertificates(out, options.ca.c_str()), "--nats-ca"));
  }
  if (options.certificate.empty()) return absl::OkStatus();
  return Check(
      natsOptions_LoadCertificatesChain(out, options.certificate.c_str(), options.key.c_str()),
      "--nats-cert");
}

absl::Status SetCredentials(const NatsOptions& options, natsOptions* out) {
  if (!options.credentials.empty()) {
    RETURN_IF_ERROR(reach::ReadFile(options.credentials).status());
    return Check(natsOptions_SetUserCredentialsFromFiles(out, options.credentials.c_str(), nullptr),
                 "--nats-creds");
  }
  if (options.password.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::string text, reach::ReadFile(options.password));
  const std::string secret(absl::StripAsciiWhitespace(text));
  const size_t colon = secret.find(':');
  return Check(colon == std::string::npos
                   ? natsOptions_SetToken(out, secret.c_str())
                   : natsOptions_SetUserInfo(out, secret.substr(0, colon).c_str(),
                                             secret.substr(colon + 1).c_str()),
               "--nats-password-file");
}

absl::Status ConnectFailure(natsStatus status, const std::vector<std::string>& urls) {
  const bool may_pass = status == NATS_NO_SERVER || status == NATS_TIMEOUT ||
                        status == NATS_IO_ERROR || status == NATS_SYS_ERROR ||
                        status == NATS_CONNECTION_CLOSED;
  std::vector<std::string> shown(urls.size());
  std::ranges::transform(urls, shown.begin(), WithoutSecrets);
  return reach::Error(
      may_pass ? absl::StatusCode::kUnavailable : absl::StatusCode::kInvalidArgument,
      "cannot connect to {}: {}", fmt::join(shown, ","), reach::MessageOf(NatsFailure(status)));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Nats>> Nats::Connect(const NatsOptions& options,
                                                    const std::string& client_name) {
  std::unique_ptr<Nats> nats(new Nats(options));
  RETURN_IF_ERROR(nats->Open(client_name));
  return nats;
}

absl::Status Nats::Open(const std::string& client_name) {
  natsOptions* raw_settings = nullptr;
  RETURN_IF_ERROR(Check(natsOptions_Create(&raw_settings), "nats.c"));
  const NatsPtr<natsOptions, natsOptions_Destroy> settings(raw_settings);
  std::vector<const char*> urls(options_.urls.size());
  std::ranges::transform(options_.urls, urls.begin(), &std::string::c_str);
  RETURN_IF_ERROR(Check(
      natsOptions_SetServers(raw_settings, urls.data(), static_cast<int>(urls.size())), "--nats"));
  RETURN_IF_ERROR(SetBehavior(options_, client_name, raw_settings));
  RETURN_IF_ERROR(SetTls(options_, raw_settings));
  RETURN_IF_ERROR(SetCredentials(options_, raw_settings));

  natsConnection* connection = nullptr;
  const natsStatus status = natsConnection_Connect(&connection, raw_settings);
  if (status != NATS_OK) return ConnectFailure(status, options_.urls);
  connection_.reset(connection);
  if (const int64_t limit = natsConnection_GetMaxPayload(connection); limit < kMessageBytes) {
    return reach::InvalidArgument("NATS has a max_payload of {} bytes; raise it to 1MB", limit);
  }
  LogConnected(connection, nullptr);

  jsOptions jetstream_settings;
  jsOptions_Init(&jetstream_settings);
  jetstream_settings.Wait = kTimeout.count();
  jsCtx* jetstream = nullptr;
  RETURN_IF_ERROR(
      Check(natsConnection_JetStream(&jetstream, connection, &jetstream_settings), "JetStream"));
  jetstream_.reset(jetstream);

  natsInbox* inbox = nullptr;
  RETURN_IF_ERROR(Check(natsInbox_Create(&inbox), "nats.c"));
  inbox_ = fmt::format("{}.", NatsPtr<natsInbox, natsInbox_Destroy>(inbox).get());
  ASSIGN_OR_RETURN(answers_, Subscribe(inbox_ + "*", [this](const Message& m) { OnAnswer(m); }));
  return absl::OkStatus();
}

absl::StatusOr<Nats::Subscription> Nats::Subscribe(const std::string& subject, Handler handler) {
  const auto listener = std::make_shared<Listener>();
  listener->handler = std::move(handler);
  auto closure = std::make_unique<std::shared_ptr<Listener>>(listener);
  natsSubscription* subscription = nullptr;
  const natsStatus status = natsConnection_Subscribe(&subscription, connection_.get(),
                                                     subject.c_str(), Deliver, closure.get());
  if (status != NATS_OK) return NatsFailure(status);
  natsSubscription_SetOnCompleteCB(
      subscription, [](void* done) { delete static_cast<std::shared_ptr<Listener>*>(done); },
      closure.release());
  return Subscription(subscription, [listener](natsSubscription* ended) {
    natsSubscription_Destroy(ended);
    const std::lock_guard lock(listener->mutex);
    listener->handler = nullptr;
  });
}

void Nats::Publish(const std::string& subject, std::string_view data, const char* reply_to) {
  if (!CheckConnected().ok()) return;  // nats.c would keep it, and send it when it is stale.
  const auto size = static_cast<int>(data.size());
  if (reply_to == nullptr) {
    natsConnection_Publish(connection_.get(), subject.c_str(), data.data(), size);
  } else {
    natsConnection_PublishRequest(connection_.get(), subject.c_str(), reply_to, data.data(), size);
  }
}

std::vector<std::optional<std::string>> Nats::AskAll(const std::vector<Request>& requests,
                                                     std::chrono::milliseconds patience) {
  Inquiry inquiry{.answers = std::vector<std::optional<std::string>>(requests.size()),
                  .awaited = requests.size()};
  if (requests.empty() || !CheckConnected().ok()) return std::move(inquiry.answers);
  std::unique_lock lock(mutex_);
  const uint64_t first = std::exchange(requests_sent_, requests_sent_ + requests.size());
  inquiries_[first] = &inquiry;
  lock.unlock();
  for (size_t i = 0; i < requests.size(); ++i) {
    Publish(requests[i].subject, requests[i].data, fmt::format("{}{}", inbox_, first + i).c_str());
  }
  lock.lock();
  for (std::chrono::milliseconds waited{0}; waited < kTimeout; waited += patience) {
    const uint64_t received = answers_received_;
    if (inquiry.complete.wait_for(lock, patience, [&] { return inquiry.awaited == 0; })) break;
    if (answers_received_ == received) break;
  }
  inquiries_.erase(first);
  return std::move(inquiry.answers);
}

void Nats::OnAnswer(const Message& message) {
  uint64_t number = 0;
  if (!absl::SimpleAtoi(std::string(message.subject.substr(inbox_.size())), &number)) return;
  std::optional<std::string> answer;
  if (!message.is_error) answer = message.data;
  const std::lock_guard lock(mutex_);
  ++answers_received_;
  const auto after = inquiries_.upper_bound(number);
  if (after == inquiries_.begin()) return;
  const auto& [first, inquiry] = *std::prev(after);
  if (number - first >= inquiry->answers.size() || inquiry->awaited == 0) return;
  inquiry->answers[number - first] = std::move(answer);
  if (--inquiry->awaited == 0) inquiry->complete.notify_one();
}

bool Nats::IsDeserted(const std::string& subject, std::chrono::milliseconds patience) {
  if (!CheckConnected().ok()) return false;
  natsMsg* answer = nullptr;
  const natsStatus status =
      natsConnection_Request(&answer, connection_.get(), subject.c_str(), "", 0, patience.count());
  natsMsg_Destroy(answer);
  return status == NATS_NO_RESPONDERS;
}

absl::Status Nats::CheckConnected() const {
  if (natsConnection_Status(connection_.get()) == NATS_CONN_STATUS_CONNECTED) {
    return absl::OkStatus();
  }
  return absl::UnavailableError("there is no connection to NATS");
}

absl::Status Nats::CheckOpen() const {
  if (!natsConnection_IsClosed(connection_.get())) return absl::OkStatus();
  const char* text = "";
  natsConnection_GetLastError(connection_.get(), &text);
  return reach::Error(absl::StatusCode::kUnavailable, "NATS has ended the connection: {}", text);
}

}  // namespace reachd
