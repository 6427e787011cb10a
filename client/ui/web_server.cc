#include "client/ui/web_server.h"

#include <fmt/format.h>
#include <microhttpd.h>
#include <openssl/crypto.h>

#include <array>
#include <random>
#include <utility>

#include "absl/strings/str_replace.h"
#include "base/errors.h"
#include "base/listener.h"
#include "base/text.h"
#include "client/ui/assets.h"

namespace reach::ui {
namespace {

constexpr unsigned kMostConnections = 256;
constexpr unsigned kIdleSeconds = 120;
constexpr size_t kLongestRequest = size_t{2} << 20;  // It may name all vertices of a picture.

constexpr auto kHeaders = std::to_array<std::pair<const char*, const char*>>({
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
     "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"X-Content-Type-Options", "nosniff"},
    {"Referrer-Policy", "no-referrer"},
    {"Cache-Control", "no-store"},
});

std::string NewSecret() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random());
}

bool IsSecret(const std::string& shown, const std::string& secret) {
  return !secret.empty() && shown.size() == secret.size() &&
         CRYPTO_memcmp(shown.data(), secret.data(), secret.size()) == 0;
}

std::string PercentEncoded(const std::string& text) {
  std::string encoded;
  for (const unsigned char c : text)
    encoded +=
        std::isalnum(c) != 0 ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  return encoded;
}

Arguments ArgumentsOf(MHD_Connection* connection) {
  Arguments arguments;
  MHD_get_connection_values_n(
      connection, MHD_GET_ARGUMENT_KIND,
      [](void* all, MHD_ValueKind, const char* key, size_t key_size, const char* value,
         size_t value_size) {
        static_cast<Arguments*>(all)->Add({key, key_size},
                                          {value == nullptr ? "" : value, value_size});
        return MHD_YES;
      },
      &arguments);
  return arguments;
}

unsigned HttpStatusOf(const absl::Status& error) {
  if (absl::IsNotFound(error)) return MHD_HTTP_NOT_FOUND;
  if (absl::IsInvalidArgument(error)) return MHD_HTTP_BAD_REQUEST;
  return MHD_HTTP_BAD_GATEWAY;
}

}  // namespace

struct WebServer::Response {
  unsigned status = MHD_HTTP_OK;
  std::string body;
  const char* type = "text/plain";
  std::string location;
};

WebServer::WebServer(const Api& api, std::string route)
    : api_(api), route_(std::move(route)), token_(NewSecret()) {}

absl::StatusOr<std::unique_ptr<WebServer>> WebServer::Start(uint16_t port, const Api& api,
                                                            const std::string& graph,
                                                            const std::string& view) {
  const absl::StatusOr<Listener> listener = ListenOn("127.0.0.1", port);
  if (!listener.ok()) {
    return Error(listener.status().code(),
                 "cannot listen on port {}: {}; choose another with --port", port,
                 MessageOf(listener.status()));
  }
  std::string route = graph.empty() ? "" : "#graph=" + PercentEncoded(graph);
  if (!view.empty()) route += "&view=" + PercentEncoded(view);
  std::unique_ptr<WebServer> server(new WebServer(api, std::move(route)));
  server->port_ = listener->port;
  const MHD_AccessHandlerCallback serve = [](void* self, MHD_Connection* connection,
                                             const char* path, const char* method, const char*,
                                             const char*, size_t* body_bytes, void** state) {
    // To answer before the whole request has come would close the connection.
    if (std::exchange(*state, self) != nullptr && std::exchange(*body_bytes, 0) == 0)
      static_cast<WebServer*>(self)->Serve(connection, method, path);
    return MHD_YES;
  };
  server->daemon_ = MHD_start_daemon(
      MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD, 0, nullptr, nullptr, serve,
      server.get(), MHD_OPTION_LISTEN_SOCKET, listener->descriptor, MHD_OPTION_CONNECTION_TIMEOUT,
      kIdleSeconds, MHD_OPTION_CONNECTION_LIMIT, kMostConnections,
      MHD_OPTION_CONNECTION_MEMORY_LIMIT, kLongestRequest, MHD_OPTION_END);
  if (server->daemon_ == nullptr) return absl::UnavailableError("cannot start the web server");
  return server;
}

WebServer::~WebServer() {
  if (daemon_ != nullptr) MHD_stop_daemon(daemon_);
}

std::string WebServer::address() const {
  return fmt::format("http://127.0.0.1:{}/?token={}{}", port_, token_, route_);
}

std::string WebServer::IssueTicket() {
  const std::lock_guard lock(mutex_);
  ticket_ = NewSecret();
  return fmt::format("http://127.0.0.1:{}/?ticket={}", port_, ticket_);
}

bool WebServer::Redeem(const std::string& ticket) {
  const std::lock_guard lock(mutex_);
  if (!IsSecret(ticket, ticket_)) return false;
  ticket_.clear();
  return true;
}

bool WebServer::IsOwn(std::string_view prefix, std::string_view host) const {
  const std::string port = port_ == 80 ? "" : fmt::format(":{}", port_);
  return host == fmt::format("{}127.0.0.1{}", prefix, port) ||
         host == fmt::format("{}localhost{}", prefix, port);
}

void WebServer::Serve(MHD_Connection* connection, std::string_view method, std::string_view path) {
  Response answer = Answer(connection, method, path);
  MHD_Response* response = MHD_create_response_from_buffer(answer.body.size(), answer.body.data(),
                                                           MHD_RESPMEM_MUST_COPY);
  for (const auto& [name, value] : kHeaders) MHD_add_response_header(response, name, value);
  MHD_add_response_header(response, "Content-Type",
                          fmt::format("{}; charset=utf-8", answer.type).c_str());
  if (!answer.location.empty())
    MHD_add_response_header(response, "Location", answer.location.c_str());
  MHD_queue_response(connection, answer.status, response);
  MHD_destroy_response(response);
}

WebServer::Response WebServer::Answer(MHD_Connection* connection, std::string_view method,
                                      std::string_view path) {
  const char* host = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host");
  const char* origin = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Origin");
  if (host == nullptr || !IsOwn("", host) || (origin != nullptr && !IsOwn("http://", origin)))
    return {MHD_HTTP_FORBIDDEN, "This page answers only at its own address.\n"};
  const Arguments arguments = ArgumentsOf(connection);
  if (Redeem(arguments.One("ticket"))) return {.status = MHD_HTTP_SEE_OTHER, .location = address()};
  if (!IsSecret(arguments.One("token"), token_))
    return {MHD_HTTP_FORBIDDEN, "Open the address that `reach ui` has printed, with its token.\n"};
  if (method != "GET" && method != "HEAD") return {MHD_HTTP_METHOD_NOT_ALLOWED, "It only reads.\n"};

  if (path == "/") {
    return {.body = absl::StrReplaceAll(std::string(kIndexHtml), {{"{token}", token_}}),
            .type = "text/html"};
  }
  if (path == "/main.js") return {.body = std::string(kMainJs), .type = "text/javascript"};
  if (path == "/style.css") return {.body = std::string(kStyleCss), .type = "text/css"};
  constexpr std::string_view kCalls = "/api/";
  if (!path.starts_with(kCalls)) return {MHD_HTTP_NOT_FOUND, "There is no such page.\n"};
  absl::StatusOr<std::string> json = api_.Call(path.substr(kCalls.size()), arguments);
  if (json.ok()) return {.body = std::move(*json), .type = "application/json"};
  return {
      HttpStatusOf(json.status()),
      fmt::format(R"({{"code":"{}","message":{}}})", absl::StatusCodeToString(json.status().code()),
                  JsonQuoted(MessageOf(json.status()))),
      "application/json"};
}

}  // namespace reach::ui
