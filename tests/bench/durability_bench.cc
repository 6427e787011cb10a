// What durability costs at a restart and during a snapshot.

#include <algorithm>
#include <csignal>

#include "base/errors.h"
#include "reach/client.h"
#include "tests/bench/bench.h"
#include "tests/bench/processes.h"
#include "tests/bench/workload.h"

namespace reach::bench {
namespace {

// Returns the seconds that it took.
absl::StatusOr<double> CreateAndLoad(const Options& options, const ServerProcess& server) {
  RETURN_IF_ERROR(Client({.servers = server.address()})
                      .CreateGraph(kGraph, {.sources = {"0"}, .algorithm = options.algorithm})
                      .status());
  const Stopwatch loading;
  RETURN_IF_ERROR(server.Reach("load", options.stem + ".edges").status());
  return loading.seconds();
}

}  // namespace

absl::StatusOr<Report> RunRestart(const Options& options) {
  const ScratchFolder folder;
  ASSIGN_OR_RETURN(auto server, ServerProcess::Start({"--data-dir", folder.path()}));
  ASSIGN_OR_RETURN(const double load_seconds, CreateAndLoad(options, *server));
  server->Stop(SIGKILL);
  const Stopwatch restarting;
  ASSIGN_OR_RETURN(server, ServerProcess::Start({"--data-dir", folder.path()}));
  RETURN_IF_ERROR(Client({.servers = server->address()}).Query(kGraph, 1).status());
  const double restart_seconds = restarting.seconds();

  Report report;
  report.Add("load_seconds", load_seconds);
  report.Add("restart_seconds", restart_seconds);
  report.Add("restart_to_load", restart_seconds / load_seconds);
  ASSIGN_OR_RETURN(const std::string answers, server->Reach("apply", options.stem + ".ops"));
  report.answers_sha256 = Sha256(answers);
  return report;
}

// Sends updates that change nothing until they make a snapshot due, with a query after each batch.
// From then on it only asks.
absl::StatusOr<Report> RunSnapshot(const Options& options) {
  const ScratchFolder folder;
  ASSIGN_OR_RETURN(const auto server, ServerProcess::Start({"--data-dir", folder.path()}));
  RETURN_IF_ERROR(CreateAndLoad(options, *server).status());
  const Client client({.servers = server->address()});
  Batch idle;
  while (idle.size() < options.batch_size) idle.DeleteEdge(0, 0);

  std::vector<double> waits;
  std::optional<Stopwatch> snapshot;
  while (!server->HasLogged("saved a snapshot")) {
    const Stopwatch round;
    if (!snapshot) RETURN_IF_ERROR(client.Apply(kGraph, idle).status());
    const Stopwatch query;
    RETURN_IF_ERROR(client.Query(kGraph, 1).status());
    const double wait = query.nanoseconds();
    if (!snapshot && server->HasLogged("taking a snapshot")) snapshot = round;
    if (snapshot) waits.push_back(wait);
  }
  if (!snapshot) return InvalidArgument("the graph is too small: its snapshot was over at once");
  Report report;
  report.Add("snapshot_ms", snapshot->nanoseconds() / 1e6);
  report.Add("longest_wait_ms", std::ranges::max(waits) / 1e6);
  report.Add("wait_to_snapshot", std::ranges::max(waits) / snapshot->nanoseconds());
  return report;
}

}  // namespace reach::bench
