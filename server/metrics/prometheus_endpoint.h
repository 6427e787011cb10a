#ifndef SERVER_METRICS_PROMETHEUS_ENDPOINT_H_
#define SERVER_METRICS_PROMETHEUS_ENDPOINT_H_

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/metrics/graph_report.h"

struct MHD_Daemon;

namespace reachd {

// Serves /metrics over HTTP until it is destroyed. One thread of its own polls all connections, so
// an idle one holds up no other.
class PrometheusEndpoint {
 public:
  // Called for each scrape, on that thread.
  using Source = std::function<ServerReport()>;

  // An IPv6 `host` is in brackets. Port 0 takes a free one.
  static absl::StatusOr<std::unique_ptr<PrometheusEndpoint>> Start(const std::string& host,
                                                                   int port, Source source);
  ~PrometheusEndpoint();

  int port() const;

 private:
  explicit PrometheusEndpoint(Source source) : source_(std::move(source)) {}

  Source source_;
  MHD_Daemon* daemon_ = nullptr;
};

}  // namespace reachd

#endif  // SERVER_METRICS_PROMETHEUS_ENDPOINT_H_
