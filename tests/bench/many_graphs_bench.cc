// What many small graphs cost a cluster.

#include <future>
#include <thread>

#include "base/errors.h"
#include "tests/bench/bench.h"
#include "tests/bench/local_cluster.h"

namespace reach::bench {
namespace {

constexpr size_t kCallers = 6;
constexpr std::chrono::seconds kIdleTime{10};

// Calls `act` for each graph, from several threads. Returns the seconds that it took.
absl::StatusOr<double> ForEachGraph(size_t count,
                                    const std::function<absl::Status(const std::string&)>& act) {
  const Stopwatch stopwatch;
  std::vector<std::future<absl::Status>> callers(kCallers);
  for (size_t first = 0; first < kCallers; ++first) {
    callers[first] = std::async(std::launch::async, [&, first] {
      for (size_t i = first; i < count; i += kCallers) RETURN_IF_ERROR(act(fmt::format("g{}", i)));
      return absl::OkStatus();
    });
  }
  for (auto& caller : callers) RETURN_IF_ERROR(caller.get());
  return stopwatch.seconds();
}

// Of all three servers of one kind.
struct Usage {
  double bytes = 0;
  double cores = 0;
};

// Of reachd, and of NATS.
std::pair<Usage, Usage> IdleUsage(const LocalCluster& cluster) {
  const LocalCluster::CpuTimes start = cluster.CpuSeconds();
  std::this_thread::sleep_for(kIdleTime);
  const LocalCluster::CpuTimes end = cluster.CpuSeconds();
  std::pair<Usage, Usage> usage = {{.cores = (end.reachd - start.reachd) / kIdleTime.count()},
                                   {.cores = (end.nats - start.nats) / kIdleTime.count()}};
  for (size_t i = 0; i < LocalCluster::kSize; ++i) {
    usage.first.bytes += cluster.server(i).ResidentBytes();
    usage.second.bytes += cluster.nats()[i]->ResidentBytes();
  }
  return usage;
}

}  // namespace

absl::StatusOr<Report> RunManyGraphs(const Options& options) {
  ASSIGN_OR_RETURN(const auto cluster, LocalCluster::Start(options.nats_server));
  const Client client = cluster->ClientOf(0);
  const auto count = static_cast<double>(options.graphs);
  const auto write = [&](const std::string& name) {
    return client.InsertEdge(name, 0, 1).status();
  };
  const auto create = [&](const std::string& name) {
    RETURN_IF_ERROR(client.CreateGraph(name, {.sources = {"0"}}).status());
    return write(name);
  };
  Report report;
  const auto [reachd_before, nats_before] = IdleUsage(*cluster);
  ASSIGN_OR_RETURN(const double creating, ForEachGraph(options.graphs, create));
  report.Add("creations_per_second", count / creating);
  RETURN_IF_ERROR(cluster->Settle().status());
  const auto [reachd, nats] = IdleUsage(*cluster);
  report.Add("reachd_bytes_per_graph", (reachd.bytes - reachd_before.bytes) / count);
  report.Add("nats_bytes_per_graph", (nats.bytes - nats_before.bytes) / count);
  report.Add("reachd_idle_cores", reachd.cores);
  report.Add("nats_idle_cores", nats.cores);

  ASSIGN_OR_RETURN(const double writing, ForEachGraph(options.graphs, write));
  report.Add("write_to_all_seconds", writing);
  cluster->server(1).Stop(SIGKILL);
  ASSIGN_OR_RETURN(const double recovering, ForEachGraph(options.graphs, write));
  report.Add("write_to_all_after_sigkill_seconds", recovering);
  return report;
}

}  // namespace reach::bench
