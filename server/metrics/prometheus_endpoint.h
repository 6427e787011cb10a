#ifndef SERVER_METRICS_PROMETHEUS_ENDPOINT_H_
#define SERVER_METRICS_PROMETHEUS_ENDPOINT_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/metrics/graph_report.h"

namespace prometheus {
class Collectable;
class Exposer;
}  // namespace prometheus

namespace reachd {

// Serves /metrics over HTTP, on threads of its own, until it is destroyed.
class PrometheusEndpoint {
 public:
  // Called for each scrape, on any thread.
  using Source = std::function<ServerReport()>;

  // `address` is HOST:PORT; port 0 takes a free one.
  static absl::StatusOr<std::unique_ptr<PrometheusEndpoint>> Start(const std::string& address,
                                                                   Source source);

  // Throws if it cannot listen; Start() turns that into a status.
  PrometheusEndpoint(const std::string& address, Source source);
  ~PrometheusEndpoint();

  int port() const;

 private:
  std::shared_ptr<prometheus::Collectable> collector_;
  std::unique_ptr<prometheus::Exposer> exposer_;
};

}  // namespace reachd

#endif  // SERVER_METRICS_PROMETHEUS_ENDPOINT_H_
