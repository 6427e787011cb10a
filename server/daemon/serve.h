#ifndef SERVER_DAEMON_SERVE_H_
#define SERVER_DAEMON_SERVE_H_

#include <memory>

#include "absl/status/statusor.h"
#include "server/daemon/settings.h"
#include "server/daemon/signals.h"
#include "server/metrics/prometheus_endpoint.h"

namespace reachd {

// Both serve until a signal says stop. Once they have started to, a clean end exits the process,
// since stopping the HTTP server would only add the two seconds that its poll lasts.
absl::Status ServeAlone(const Settings& settings, const Access& access, const Signals& signals);
absl::Status ServeInCluster(const Settings& settings, const Access& access, const Signals& signals);

// Null if the settings say "off". Adds the process's memory to what `source` reports.
absl::StatusOr<std::unique_ptr<PrometheusEndpoint>> ServeMetrics(const Settings& settings,
                                                                 PrometheusEndpoint::Source source);

}  // namespace reachd

#endif  // SERVER_DAEMON_SERVE_H_
