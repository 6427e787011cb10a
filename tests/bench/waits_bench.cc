// How long queries and writes wait beside other work, on disk.

#include <algorithm>
#include <functional>
#include <future>
#include <thread>
#include <tuple>

#include "base/errors.h"
#include "reach/client.h"
#include "server/engine/engine.h"
#include "tests/bench/processes.h"
#include "tests/bench/workload.h"

namespace reach::bench {
namespace {

constexpr int kRuns = 5;

using Work = std::function<absl::Status()>;

// The nanoseconds of one breadth-first search of the whole graph, in this process.
double TimeSearch(const std::vector<Batch>& edges) {
  reachd::Engine engine({.algorithm = reachd::AlgorithmSpec::Parse("sbfs").value()});
  engine.AddSource(0);
  for (const Batch& batch : edges) engine.Apply(batch);
  std::vector<double> times;
  for (int run = 0; run < kRuns; ++run) {
    const Stopwatch stopwatch;
    engine.CountReachable();
    times.push_back(stopwatch.nanoseconds());
  }
  return Percentile(times, 50);
}

// Makes one call after another for as long as `work` takes, and returns the time of each.
absl::StatusOr<std::vector<double>> TimeDuring(const Work& work, const Work& call) {
  std::future<absl::Status> done = std::async(std::launch::async, work);
  std::vector<double> times;
  do {
    const Stopwatch stopwatch;
    RETURN_IF_ERROR(call());
    times.push_back(stopwatch.nanoseconds());
  } while (done.wait_for(std::chrono::seconds(0)) != std::future_status::ready);
  RETURN_IF_ERROR(done.get());
  return times;
}

// The median over the runs.
absl::StatusOr<double> PercentileDuring(const Work& work, const Work& call, size_t percent) {
  std::vector<double> figures;
  for (int run = 0; run < kRuns; ++run) {
    ASSIGN_OR_RETURN(const std::vector<double> times, TimeDuring(work, call));
    figures.push_back(Percentile(times, percent));
  }
  return Percentile(figures, 50);
}

Batch OnSource(OperationKind kind) {
  Batch batch;
  batch.Add(kind, 0);
  return batch;
}

}  // namespace

absl::StatusOr<Report> RunWaits(const Options& options) {
  ASSIGN_OR_RETURN(const Workload workload, ReadWorkload(options));
  const double search = TimeSearch(workload.edges);
  const ScratchFolder folder;
  ASSIGN_OR_RETURN(const auto server, ServerProcess::Start({"--data-dir", folder.path()}));
  const Client other({.servers = server->address()});
  const Client client({.servers = server->address()});
  RETURN_IF_ERROR(
      other.CreateGraph(kGraph, {.sources = {"0"}, .algorithm = options.algorithm}).status());
  std::vector<BatchResult> results;
  RETURN_IF_ERROR(StreamBatches(other, workload.edges, results).status());

  uint64_t next = 0;
  const Work query = [&] { return client.Query(kGraph, next++ * 7919 % 100'000).status(); };
  const Work write = [&] { return client.InsertEdge(kGraph, next++ * 7919 % 100'000, 0).status(); };
  const Work exporting = [&] {
    return other.Export(kGraph, true, [](const auto&) { return true; });
  };
  const Work listing = [&] {
    return other.ListVertices(kGraph, true, [](const auto&) { return true; });
  };
  const Work what_if = [&] {
    return other.WhatIf(kGraph, OnSource(OperationKind::kRemoveSource)).status();
  };
  const Work flapping = [&] {
    RETURN_IF_ERROR(other.Apply(kGraph, OnSource(OperationKind::kRemoveSource)).status());
    return other.Apply(kGraph, OnSource(OperationKind::kAddSource)).status();
  };
  const Work resting = [] {
    std::this_thread::sleep_for(std::chrono::milliseconds(500));
    return absl::OkStatus();
  };
  const Work producing = [&] {
    return StreamBatches(other, workload.operations, results).status();
  };

  Report report;
  report.Add("search_ms", search / 1e6);
  ASSIGN_OR_RETURN(const double idle, PercentileDuring(resting, query, 99));
  for (const auto& [name, work, call] : {std::tuple{"query_during_export", &exporting, &query},
                                         {"query_during_listing", &listing, &query},
                                         {"query_during_whatif", &what_if, &query},
                                         {"query_during_flapping", &flapping, &query},
                                         {"write_during_export", &exporting, &write},
                                         {"write_during_listing", &listing, &write}}) {
    ASSIGN_OR_RETURN(const double longest, PercentileDuring(*work, *call, 100));
    report.Add(fmt::format("{}_in_searches", name), longest / search);
  }
  ASSIGN_OR_RETURN(const double busy, PercentileDuring(producing, query, 99));
  report.Add("idle_p99_us", idle / 1e3);
  report.Add("producer_to_idle_p99", busy / idle);
  return report;
}

}  // namespace reach::bench
