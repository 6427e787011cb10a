#ifndef TESTS_BENCH_LOCAL_CLUSTER_H_
#define TESTS_BENCH_LOCAL_CLUSTER_H_

#include <memory>
#include <string>
#include <vector>

#include "reach/client.h"
#include "tests/bench/processes.h"

namespace reach::bench {

// Three NATS servers and three reachd on loopback, all with default settings.
class LocalCluster {
 public:
  static constexpr size_t kSize = 3;

  static absl::StatusOr<std::unique_ptr<LocalCluster>> Start(const std::string& nats_program);
  ~LocalCluster();

  // Starts a reachd, or starts it again.
  absl::Status StartServer(size_t index);

  // Waits until each graph has an owner and one warm standby without lag, and stays where it is.
  absl::StatusOr<v1::GetClusterResponse> Settle() const;

  // A client of all servers, which starts with the given one.
  Client ClientOf(size_t first) const;

  static size_t IndexOf(const std::string& id) { return std::stoul(id); }
  ServerProcess& server(size_t index) const { return *servers_[index]; }
  const std::vector<std::unique_ptr<ServerProcess>>& nats() const { return nats_; }
  const std::vector<std::string>& nats_urls() const { return nats_urls_; }

  // Used so far by all three of each kind.
  struct CpuTimes {
    double reachd = 0;
    double nats = 0;
  };
  CpuTimes CpuSeconds() const;

  // What one NATS server has on disk.
  double StoredBytes() const;

 private:
  ScratchFolder folder_;
  std::vector<std::unique_ptr<ServerProcess>> nats_;
  std::vector<std::string> nats_urls_;
  std::vector<std::unique_ptr<ServerProcess>> servers_{kSize};
  std::vector<std::string> addresses_;
};

}  // namespace reach::bench

#endif  // TESTS_BENCH_LOCAL_CLUSTER_H_
