#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include <csignal>
#include <cstdlib>

#include "reach/allocator.h"
#include "reach/errors.h"
#include "server/daemon/logging.h"
#include "server/daemon/settings.h"
#include "server/journal/memory_store.h"
#include "server/journal/rocksdb/disk_store.h"
#include "server/metrics/prometheus_endpoint.h"
#include "server/rpc/rpc_server.h"
#include "server/runtime/registry.h"

namespace reachd {
namespace {

// Takes the signals that steer the server. Create it before any thread, so that only it sees them.
class Signals {
 public:
  Signals() {
    sigemptyset(&set_);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&set_, signal);
    pthread_sigmask(SIG_BLOCK, &set_, nullptr);
    for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
  }

  // Waits for one signal, at most for `timeout`. Returns whether to stop.
  bool Handle(Access& access, std::chrono::milliseconds timeout) const {
    const timespec wait = {.tv_sec = timeout.count() / 1000,
                           .tv_nsec = timeout.count() % 1000 * 1'000'000};
    const int signal = sigtimedwait(&set_, nullptr, &wait);
    if (signal == SIGHUP) {
      const absl::Status status = access.Load();
      if (status.ok()) spdlog::info("reloaded tokens and certificates");
      if (!status.ok())
        spdlog::error("kept the old tokens and certificates: {}", reach::MessageOf(status));
    }
    if (signal != SIGINT && signal != SIGTERM) return false;
    spdlog::info("stopping on {}", signal == SIGINT ? "SIGINT" : "SIGTERM");
    return true;
  }

 private:
  sigset_t set_{};
};

// The usual soft limit of 1,024 is far below --max-streams.
void RaiseDescriptorLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

absl::StatusOr<std::unique_ptr<Store>> OpenStore(const Settings& settings) {
  if (settings.in_memory) return MakeMemoryStore();
  spdlog::info("keeping graphs in {}", settings.disk.folder);
  return OpenDiskStore(settings.disk);
}

absl::StatusOr<std::unique_ptr<PrometheusEndpoint>> ServeMetrics(const Address& address,
                                                                 const Registry& registry) {
  ASSIGN_OR_RETURN(auto endpoint, PrometheusEndpoint::Start(address.ToString(), [&registry] {
                     ServerReport report{.memory_bytes = ResidentBytes(),
                                         .memory_limit_bytes = registry.limits().max_memory};
                     for (const auto& graph : registry.List())
                       report.graphs.push_back(graph->Report());
                     return report;
                   }));
  spdlog::info("metrics on http://{}:{}/metrics", address.host, endpoint->port());
  return endpoint;
}

absl::Status Serve(const Settings& settings) {
  const Signals signals;
  RaiseDescriptorLimit();
  Access access(settings.access);
  RETURN_IF_ERROR(access.Load());
  ASSIGN_OR_RETURN(std::unique_ptr<Store> store, OpenStore(settings));
  Registry registry({.cores = settings.cores, .owns_process = true, .limits = settings.limits},
                    std::move(store));
  RETURN_IF_ERROR(registry.OpenStoredGraphs());
  while (registry.IsLoading()) {
    if (signals.Handle(access, std::chrono::milliseconds(5))) return absl::OkStatus();
  }

  ASSIGN_OR_RETURN(const auto server,
                   RpcServer::Start(settings.listen.ToString(), registry, access));
  std::unique_ptr<PrometheusEndpoint> metrics;
  if (settings.serve_metrics) {
    ASSIGN_OR_RETURN(metrics, ServeMetrics(settings.metrics_listen, registry));
  }
  spdlog::info("listening on {}:{}", settings.listen.host, server->port());

  while (!signals.Handle(access, RpcServer::kNudgeInterval)) server->Nudge();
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
  const absl::Status status = reachd::Serve(*settings);
  if (!status.ok()) spdlog::error("{}", reach::MessageOf(status));
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
}
