#include "server/metrics/prometheus_endpoint.h"

#include <microhttpd.h>
#include <zlib.h>

#include <cstring>
#include <string_view>
#include <utility>

#include "base/errors.h"
#include "base/listener.h"
#include "server/metrics/prometheus_page.h"

namespace reachd {
namespace {

// Longer than the usual time between two scrapes on one connection.
constexpr unsigned kIdleSeconds = 90;
constexpr unsigned kMostConnections = 2048;

std::string Gzipped(std::string text) {
  z_stream stream{};
  deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, 16 + MAX_WBITS, MAX_MEM_LEVEL,
               Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

MHD_Result AnswerScrape(void* source, MHD_Connection* connection, const char* path,
                        const char* /*method*/, const char* /*version*/, const char* /*body*/,
                        size_t* body_bytes, void** state) {
  // To answer before the whole request has come would close the connection.
  if (std::exchange(*state, source) == nullptr || std::exchange(*body_bytes, 0) > 0) return MHD_YES;
  const bool found = path == std::string_view("/metrics") || path == std::string_view("/metrics/");
  const char* accepted =
      MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Accept-Encoding");
  const bool gzip = accepted != nullptr && std::strstr(accepted, "gzip") != nullptr;
  std::string page = found ? PrometheusPage((*static_cast<PrometheusEndpoint::Source*>(source))())
                           : "There is only /metrics.\n";
  if (gzip) page = Gzipped(std::move(page));
  MHD_Response* response =
      MHD_create_response_from_buffer(page.size(), page.data(), MHD_RESPMEM_MUST_COPY);
  MHD_add_response_header(response, "Content-Type", "text/plain; charset=utf-8");
  if (gzip) MHD_add_response_header(response, "Content-Encoding", "gzip");
  const MHD_Result result =
      MHD_queue_response(connection, found ? MHD_HTTP_OK : MHD_HTTP_NOT_FOUND, response);
  MHD_destroy_response(response);
  return result;
}

}  // namespace

absl::StatusOr<std::unique_ptr<PrometheusEndpoint>> PrometheusEndpoint::Start(
    const std::string& host, int port, Source source) {
  std::unique_ptr<PrometheusEndpoint> endpoint(new PrometheusEndpoint(std::move(source)));
  const absl::StatusOr<reach::Listener> listener = reach::ListenOn(host, port);
  if (listener.ok()) {
    endpoint->daemon_ = MHD_start_daemon(
        MHD_USE_EPOLL_INTERNAL_THREAD, 0, nullptr, nullptr, AnswerScrape, &endpoint->source_,
        MHD_OPTION_LISTEN_SOCKET, listener->descriptor, MHD_OPTION_CONNECTION_TIMEOUT, kIdleSeconds,
        MHD_OPTION_CONNECTION_LIMIT, kMostConnections, MHD_OPTION_END);
  }
  if (endpoint->daemon_ != nullptr) return endpoint;
  return reach::Error(absl::StatusCode::kUnavailable,
                      "cannot serve metrics on {}:{}: {}; choose another address with "
                      "--metrics-listen, or \"off\"",
                      host, port,
                      listener.ok() ? "no thread starts" : reach::MessageOf(listener.status()));
}

PrometheusEndpoint::~PrometheusEndpoint() {
  if (daemon_ != nullptr) MHD_stop_daemon(daemon_);
}

int PrometheusEndpoint::port() const {
  return MHD_get_daemon_info(daemon_, MHD_DAEMON_INFO_BIND_PORT)->port;
}

}  // namespace reachd
