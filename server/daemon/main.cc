#include <spdlog/spdlog.h>

#include <csignal>
#include <cstdlib>

#include "reach/allocator.h"
#include "reach/errors.h"
#include "server/daemon/logging.h"
#include "server/daemon/settings.h"
#include "server/metrics/prometheus_endpoint.h"
#include "server/rpc/rpc_server.h"
#include "server/runtime/registry.h"

namespace reachd {
namespace {

// Must run before any thread starts, so that only sigwait() sees these.
sigset_t BlockSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  return signals;
}

std::vector<GraphReport> ReportAll(const Registry& registry) {
  std::vector<GraphReport> reports;
  for (const auto& graph : registry.List()) reports.push_back(graph->Report());
  return reports;
}

// Returns only if the server cannot start.
absl::Status Serve(const Settings& settings) {
  const sigset_t signals = BlockSignals();
  if (!settings.in_memory) spdlog::warn("graphs are kept in memory only, as with --in-memory");
  Registry registry({.cores = settings.cores, .owns_process = true, .limits = settings.limits});

  ASSIGN_OR_RETURN(const auto server, RpcServer::Start(settings.listen.ToString(), registry));
  std::unique_ptr<PrometheusEndpoint> metrics;
  if (settings.serve_metrics) {
    ASSIGN_OR_RETURN(metrics, PrometheusEndpoint::Start(settings.metrics_listen.ToString(),
                                                        [&] { return ReportAll(registry); }));
    spdlog::info("metrics on http://{}:{}/metrics", settings.metrics_listen.host, metrics->port());
  }
  spdlog::info("listening on {}:{}", settings.listen.host, server->port());

  int signal = 0;
  sigwait(&signals, &signal);
  spdlog::info("stopping on {}", signal == SIGINT ? "SIGINT" : "SIGTERM");
  server->ReportUnhealthy();
  registry.Shutdown();
  server->Shutdown();
  // All is in order. Stopping the HTTP server would only add the two seconds that its poll lasts.
  std::quick_exit(EXIT_SUCCESS);
}

}  // namespace
}  // namespace reachd

int main(int argc, char** argv) {
  const auto parsed = reachd::ReadSettings(argc, argv);
  const auto* settings = std::get_if<reachd::Settings>(&parsed);
  if (settings == nullptr) return *std::get_if<int>(&parsed);
  reach::KeepFreedBuffers();
  reachd::SetUpLogging(settings->log_format, settings->log_level);
  spdlog::error("{}", reach::MessageOf(reachd::Serve(*settings)));
  return EXIT_FAILURE;
}
