// What many small graphs cost a cluster.

#include <spdlog/spdlog.h>

#include <cmath>
#include <future>
#include <thread>

#include "base/errors.h"
#include "server/journal/jetstream/stream.h"
#include "tests/bench/bench.h"
#include "tests/bench/local_cluster.h"

namespace reach::bench {
namespace {

constexpr size_t kWriters = 6;
constexpr size_t kCreators = 100;
constexpr std::chrono::seconds kIdleTime{10};

// Calls `act` for each graph, from several threads. Returns the seconds that it took.
absl::StatusOr<double> ForEachGraph(size_t count, size_t threads,
                                    const std::function<absl::Status(const std::string&)>& act) {
  const Stopwatch stopwatch;
  std::vector<std::future<absl::Status>> callers(threads);
  for (size_t first = 0; first < threads; ++first) {
    callers[first] = std::async(std::launch::async, [&, first] {
      for (size_t i = first; i < count; i += threads) RETURN_IF_ERROR(act(fmt::format("g{}", i)));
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

// The seconds that a new NATS cluster takes to make as many empty streams.
absl::StatusOr<double> TimeNatsAlone(const Options& options, size_t callers) {
  ASSIGN_OR_RETURN(const auto cluster, LocalCluster::Start(options.nats_server));
  spdlog::set_level(spdlog::level::warn);
  ASSIGN_OR_RETURN(const auto nats, reachd::Nats::Connect({.urls = cluster->nats_urls()}, "bench"));
  return ForEachGraph(options.graphs, callers, [&nats](const std::string& name) {
    absl::Status status = absl::UnavailableError("");
    for (int attempt = 0; attempt < 10 && absl::IsUnavailable(status); ++attempt)
      status = reachd::Stream(*nats, name).Create("A benchmark");
    return status;
  });
}

}  // namespace

absl::StatusOr<Report> RunManyGraphs(const Options& options) {
  Report report;
  double nats_alone = INFINITY;
  for (const size_t callers : {100, 300}) {
    ASSIGN_OR_RETURN(const double time, TimeNatsAlone(options, callers));
    report.Add(fmt::format("nats_alone_with_{}_callers_seconds", callers), time);
    nats_alone = std::min(nats_alone, time);
  }
  ASSIGN_OR_RETURN(const auto cluster, LocalCluster::Start(options.nats_server));
  const Client client = cluster->ClientOf(0);
  const auto count = static_cast<double>(options.graphs);
  const auto write = [&](const std::string& name) {
    return client.InsertEdge(name, 0, 1).status();
  };
  const auto create = [&](const std::string& name) {
    return client.CreateGraph(name, {.sources = {"0"}}).status();
  };
  const auto [reachd_before, nats_before] = IdleUsage(*cluster);
  ASSIGN_OR_RETURN(const double creating, ForEachGraph(options.graphs, kCreators, create));
  report.Add("creating_seconds", creating);
  report.Add("creating_to_nats_alone", creating / nats_alone);
  RETURN_IF_ERROR(cluster->Settle().status());
  const auto [reachd, nats] = IdleUsage(*cluster);
  report.Add("reachd_bytes_per_graph", (reachd.bytes - reachd_before.bytes) / count);
  report.Add("nats_bytes_per_graph", (nats.bytes - nats_before.bytes) / count);
  report.Add("reachd_idle_cores", reachd.cores);
  report.Add("nats_idle_cores", nats.cores);

  ASSIGN_OR_RETURN(const double writing, ForEachGraph(options.graphs, kWriters, write));
  report.Add("write_to_all_seconds", writing);
  cluster->server(1).Stop(SIGKILL);
  ASSIGN_OR_RETURN(const double recovering, ForEachGraph(options.graphs, kWriters, write));
  report.Add("write_to_all_after_sigkill_seconds", recovering);
  return report;
}

}  // namespace reach::bench
