#include <spdlog/spdlog.h>

#include <cstdlib>
#include <utility>

#include "base/errors.h"
#include "server/daemon/serve.h"
#include "server/journal/memory_store.h"
#include "server/journal/rocksdb/disk_store.h"
#include "server/rpc/rpc_server.h"
#include "server/runtime/registry.h"

namespace reachd {
namespace {

absl::StatusOr<std::unique_ptr<Store>> OpenStore(const Settings& settings) {
  if (settings.in_memory) return MakeMemoryStore();
  spdlog::info("keeping graphs in {}", settings.disk.folder);
  return OpenDiskStore(settings.disk);
}

ServerReport ReportOf(const Registry& registry) {
  ServerReport report;
  for (const auto& graph : registry.List()) report.graphs.push_back(graph->Report());
  return report;
}

}  // namespace

absl::Status ServeAlone(const Settings& settings, const Access& access, const Signals& signals) {
  ASSIGN_OR_RETURN(std::unique_ptr<Store> store, OpenStore(settings));
  Registry registry({.cores = settings.cores, .owns_process = true, .limits = settings.limits},
                    std::move(store));
  RETURN_IF_ERROR(registry.OpenStoredGraphs());
  while (registry.IsLoading()) {
    if (signals.Handle(std::chrono::milliseconds(5))) return absl::OkStatus();
  }

  ASSIGN_OR_RETURN(const auto server,
                   RpcServer::Start(settings.listen.ToString(), {registry, access}));
  ASSIGN_OR_RETURN(const auto metrics,
                   ServeMetrics(settings, [&registry] { return ReportOf(registry); }));
  spdlog::info("listening on {}:{}", settings.listen.host, server->port());

  while (!signals.Handle(RpcServer::kNudgeInterval)) server->Nudge();
  server->ReportUnhealthy();
  registry.Shutdown();
  server->Shutdown();
  std::quick_exit(EXIT_SUCCESS);
}

}  // namespace reachd
