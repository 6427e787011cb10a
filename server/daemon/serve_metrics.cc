#include <spdlog/spdlog.h>

#include <utility>

#include "base/errors.h"
#include "server/daemon/serve.h"

namespace reachd {

absl::StatusOr<std::unique_ptr<PrometheusEndpoint>> ServeMetrics(
    const Settings& settings, PrometheusEndpoint::Source source) {
  if (!settings.serve_metrics) return nullptr;
  const auto with_memory = [source = std::move(source), limit = settings.limits.max_memory] {
    ServerReport report = source();
    report.memory_bytes = ResidentBytes();
    report.memory_limit_bytes = limit;
    return report;
  };
  const Address& address = settings.metrics_listen;
  ASSIGN_OR_RETURN(auto endpoint,
                   PrometheusEndpoint::Start(address.host, address.port, with_memory));
  spdlog::info("metrics on http://{}:{}/metrics", address.host, endpoint->port());
  return endpoint;
}

}  // namespace reachd
