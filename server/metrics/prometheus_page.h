#ifndef SERVER_METRICS_PROMETHEUS_PAGE_H_
#define SERVER_METRICS_PROMETHEUS_PAGE_H_

#include <string>

#include "server/metrics/graph_report.h"

namespace reachd {

// In Prometheus's text format.
std::string PrometheusPage(const ServerReport& server);

}  // namespace reachd

#endif  // SERVER_METRICS_PROMETHEUS_PAGE_H_
