// How long callers wait, against one plain search of the graph: for the console's questions, and
// for queries and writes beside other work.

#include <sched.h>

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
constexpr std::chrono::microseconds kPause{500};

using Work = std::function<absl::Status()>;

// Makes calls, with a pause after each, for as long as `work` takes, and returns the time of each.
absl::StatusOr<std::vector<double>> TimeDuring(const Work& work, const Work& call) {
  std::future<absl::Status> done = std::async(std::launch::async, work);
  std::vector<double> times;
  do {
    const Stopwatch stopwatch;
    RETURN_IF_ERROR(call());
    times.push_back(stopwatch.nanoseconds());
  } while (done.wait_for(kPause) != std::future_status::ready);
  RETURN_IF_ERROR(done.get());
  return times;
}

// A virtual core that has gone to sleep may take milliseconds to wake, whatever runs on it. These
// threads keep all cores awake, and give way to any other at once.
std::vector<std::jthread> KeepCoresAwake() {
  std::vector<std::jthread> threads;
  while (threads.size() < std::thread::hardware_concurrency()) {
    threads.emplace_back([](const std::stop_token& stop) {
      const sched_param lowest{};
      sched_setscheduler(0, SCHED_IDLE, &lowest);
      while (!stop.stop_requested()) std::this_thread::yield();
    });
  }
  return threads;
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

absl::StatusOr<std::unique_ptr<ServerProcess>> Serve(const Options& options,
                                                     const ScratchFolder& folder) {
  ASSIGN_OR_RETURN(auto server, ServerProcess::Start({"--data-dir", folder.path()}));
  const Client client({.servers = server->address()});
  RETURN_IF_ERROR(
      client.CreateGraph(kGraph, {.sources = {"0"}, .algorithm = options.algorithm}).status());
  RETURN_IF_ERROR(server->Reach("load", options.stem + ".edges").status());
  return server;
}

}  // namespace

absl::StatusOr<Report> RunClicks(const Options& options) {
  ASSIGN_OR_RETURN(const Workload workload, ReadWorkload(options));
  const double search = TimeSearch(workload.edges);
  const ScratchFolder folder;
  ASSIGN_OR_RETURN(const auto server, Serve(options, folder));
  const Client client({.servers = server->address()});
  uint64_t next = 0;
  const auto vertex = [&next] { return ++next * 7919 % 100'000; };
  const auto what_if = [&client](uint64_t gone) {
    Batch batch;
    batch.DeleteVertex(gone);
    return client.SampleWhatIf(kGraph, batch, 30).status();
  };
  const auto impact = [&client](uint64_t top) {
    return client.GetImpactTree(kGraph, {std::to_string(top), 3, 60}).status();
  };
  const Work why = [&]() -> absl::Status {
    const uint64_t v = vertex();
    RETURN_IF_ERROR(client.GetPath(kGraph, v).status());
    return client.GetChokepoints(kGraph, v).status();
  };
  const Work neighbors = [&] { return client.ListNeighbors(kGraph, vertex(), false).status(); };
  const Work what_if_and_next = [&]() -> absl::Status {
    RETURN_IF_ERROR(what_if(0));
    return neighbors();
  };
  const std::vector<std::tuple<std::string, size_t, Work>> clicks = {
      {"search", 21, [&] { return client.SearchVertices(kGraph, "987654").status(); }},
      {"why", 21, why},
      {"neighbors", 21, neighbors},
      {"whatif", 21, [&] { return what_if(vertex()); }},
      {"whatif_of_source", 5, [&] { return what_if(0); }},
      {"whatif_of_source_and_next", 5, what_if_and_next},
      {"first_impact", 1, [&] { return impact(0); }},
      {"impact_of_source", 21, [&] { return impact(0); }},
      {"impact", 21, [&] { return impact(vertex()); }}};

  Report report;
  report.Add("search_ms", search / 1e6);
  for (const auto& [name, runs, click] : clicks) {
    std::vector<double> times;
    while (times.size() < runs) {
      const Stopwatch stopwatch;
      RETURN_IF_ERROR(click());
      times.push_back(stopwatch.nanoseconds());
      RETURN_IF_ERROR(neighbors());  // Waits until a what-if is undone.
    }
    report.Add(name + "_in_searches", Percentile(times, 50) / search);
  }
  return report;
}

absl::StatusOr<Report> RunWaits(const Options& options) {
  ASSIGN_OR_RETURN(const Workload workload, ReadWorkload(options));
  const double search = TimeSearch(workload.edges);
  const ScratchFolder folder;
  ASSIGN_OR_RETURN(const auto server, Serve(options, folder));
  const Client client({.servers = server->address()});

  // The other client stands for one on another machine, so it is not to take a core from the rest.
  const auto other = [&server](const std::string& words) -> Work {
    return [command = fmt::format(
                "reach() {{ chrt --idle 0 {} --server {} \"$@\"; }}; {{ {}; }} >/dev/null 2>&1",
                ShellQuoted(Sibling("reach")), server->address(), words)] {
      return Capture(command).status();
    };
  };
  uint64_t next = 0;
  const Work query = [&] { return client.Query(kGraph, next++ * 7919 % 100'000).status(); };
  const Work write = [&] { return client.InsertEdge(kGraph, next++ * 7919 % 100'000, 0).status(); };
  const Work exporting = other("reach export bench");
  const Work listing = other("reach list bench");
  const Work what_if = other("echo '-source 0' | reach whatif bench -");
  const Work flapping = other("reach remove-source bench 0 && reach add-source bench 0");
  const Work applying = other(fmt::format("for round in 1 2 3; do reach apply bench {}; done",
                                          ShellQuoted(options.stem + ".ops")));
  const Work producing = [&]() -> absl::Status {
    std::vector<BatchResult> results;
    for (int round = 0; round < 3; ++round)
      RETURN_IF_ERROR(StreamBatches(client, workload.operations, results).status());
    return absl::OkStatus();
  };
  const Work resting = [] {
    std::this_thread::sleep_for(std::chrono::seconds(1));
    return absl::OkStatus();
  };

  const std::vector<std::jthread> awake = KeepCoresAwake();
  Report report;
  report.Add("search_ms", search / 1e6);
  ASSIGN_OR_RETURN(const double idle, PercentileDuring(resting, query, 99));
  for (const auto& [name, work, call] : {std::tuple{"query_at_rest", &resting, &query},
                                         {"write_at_rest", &resting, &write},
                                         {"query_during_export", &exporting, &query},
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
  ASSIGN_OR_RETURN(const double beside_apply, PercentileDuring(applying, query, 99));
  report.Add("apply_to_idle_p99", beside_apply / idle);
  return report;
}

}  // namespace reach::bench
