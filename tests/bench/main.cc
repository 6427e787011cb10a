#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "base/allocator.h"
#include "base/errors.h"
#include "client/cli/output.h"
#include "reach/producer.h"
#include "tests/bench/bench.h"
#include "tests/bench/processes.h"
#include "tests/bench/workload.h"

namespace reach::bench {
namespace {

absl::Status RunAndPrint(Benchmark& benchmark, const Options& options) {
  ASSIGN_OR_RETURN(const Report report, benchmark(options));
  const std::string& digest = report.answers_sha256;
  if (!options.expected.empty() && !digest.empty()) {
    RETURN_IF_ERROR(CheckDigest(options.expected, options.stem, digest));
  }
  std::string json;
  std::vector<cli::Row> rows;
  for (const auto& [name, value] : report.figures) {
    rows.push_back({name, fmt::format("{:.{}f}", value, value < 1000 ? 3 : 0)});
    json += fmt::format("\"{}\":{},", name, rows.back()[1]);
  }
  if (!digest.empty()) rows.push_back({"answers_sha256", digest});
  json += "\"answers_sha256\":" + (digest.empty() ? "null" : "\"" + digest + "\"");
  cli::PrintResult(options.json ? "{" + json + "}\n" : cli::FormatTable(rows, 2));
  return absl::OkStatus();
}

void AddChecks(CLI::App& command, Options& options) {
  command.add_option("--expected", options.expected,
                     "Fail unless the answers match this expected.tsv");
  command.add_flag("--json", options.json, "Print JSON");
}

void Declare(CLI::App& app, Options& options, absl::Status& status) {
  const auto add = [&](const char* name, Benchmark& benchmark, const char* summary) {
    CLI::App* command = app.add_subcommand(name, summary);
    command->callback([&] { status = RunAndPrint(benchmark, options); });
    command->add_option("--algorithm", options.algorithm,
                        "A spec; for engine, none times storage alone");
    command->add_option("--batch-size", options.batch_size, "Operations in a batch")
        ->check(CLI::Range(1, 100'000));
    AddChecks(*command, options);
    return command;
  };
  const auto on_workload = [&](CLI::App* command) {
    command->add_option("STEM", options.stem, "Loads STEM.edges with source 0, and times STEM.ops")
        ->required();
    return command;
  };
  CLI::App* engine = on_workload(add("engine", RunEngine, "The engine in this process"));
  CLI::App* grpc = on_workload(add("grpc", RunGrpc, "A stream to a server on loopback"));
  for (CLI::App* command : {engine, grpc}) {
    command->add_flag("--names", options.names, "Call the vertices v0, v1, ...");
  }
  engine->add_option("--views", options.views, "Keep so many views too, of the vertices from 1 on")
      ->check(CLI::Range(0, 64));
  engine
      ->add_option("--kinds", options.kinds,
                   "Give each edge one of so many kinds, by a hash of its ends")
      ->check(CLI::Range(0, 255));
  engine
      ->add_option("--half", options.half,
                   "With --kinds: ask a view that has half of them, or load only those")
      ->check(CLI::IsMember({"view", "graph"}));
  engine->add_flag("--ttl", options.ttl,
                   "Give each edge a deadline, and renew as many as are inserted");
  grpc->add_option("--sync", options.sync, "Keep the graph on disk, with this --sync of reachd");
  on_workload(add("restart", RunRestart, "A restart after SIGKILL, beside the first load"));
  on_workload(add("snapshot", RunSnapshot, "How long queries wait while a snapshot is taken"));
  grpc->add_flag("--watch", options.watch, "With one watcher");
  grpc->add_flag("--plain", options.plain, "With a client that just pipelines, and never resends");
  on_workload(add("waits", RunWaits, "How long queries and writes wait beside other work"));
  on_workload(add("clicks", RunClicks, "The calls behind each click in the console"));
  on_workload(add("search", RunSearch, "Pair queries by a plain search from both ends"));
  on_workload(add("impact", RunImpact, "The dominator tree of the initial graph, per edge"));
  on_workload(add("cycles", RunCycles, "The strong components of the initial graph, per edge"));
  on_workload(add("acyclic", RunAcyclic, "All updates on an acyclic graph, some turned around"));
  on_workload(add("down", RunDown, "Marks beside deletions, and causes beside a search"));
  on_workload(add("apply", RunApply, "The whole processes of reach load and reach apply"));
  on_workload(
      add("postgres", RunPostgres, "Following and publishing a table; a batch is a transaction"));
  on_workload(add("unary", RunUnary, "Single calls beside an empty one"));

  CLI::App* cluster =
      on_workload(add("cluster", RunCluster, "A stream to a cluster, beside NATS alone"));
  cluster->add_flag("--forwarded", options.forwarded, "Through a server that is not the owner");
  CLI::App* failover =
      on_workload(add("failover", RunFailover, "How long a stream stalls when its owner fails"));
  CLI::App* many = add("many-graphs", RunManyGraphs, "What small graphs cost a cluster");
  many->add_option("--graphs", options.graphs, "How many")->check(CLI::PositiveNumber);
  options.nats_server = Sibling("../tools/usr/sbin/nats-server");
  for (CLI::App* command : {cluster, failover, many}) {
    command->add_option("--nats-server", options.nats_server,
                        "The program; deploy/unpack-package nats-server fetches the default");
  }

  CLI::App* steady =
      add("steady", RunSteady, "Drift of speed and memory on a graph of steady size");
  steady->add_option("--updates", options.updates, "How many");
  steady->add_option("--vertices", options.churn, "Whether vertices stay, or never come back")
      ->check(CLI::IsMember({"fixed", "fresh-integers", "fresh-names"}));

  CLI::App* versus = app.add_subcommand("versus", "Medians side by side, relative to the first");
  versus->callback([&] { status = RunVersus(options); });
  versus->add_option("STEM", options.stems, "The workloads")->required();
  versus
      ->add_option("--ours", options.ours, "Arguments of reach-bench, like 'engine --algorithm si'")
      ->allow_extra_args(false)
      ->required();
  versus
      ->add_option("--peer", options.peers,
                   "NAME=COMMAND. It gets the stem as its last argument, and prints JSON with "
                   "ns_per_op and answers_sha256")
      ->allow_extra_args(false);
  versus->add_option("--runs", options.runs, "How often to run each")->check(CLI::PositiveNumber);
  versus->add_option("--time-limit", options.time_limit, "Seconds for one run")
      ->check(CLI::PositiveNumber);
  AddChecks(*versus, options);
}

}  // namespace
}  // namespace reach::bench

int main(int argc, char** argv) {
  reach::bench::Options options{.batch_size = reach::ProducerOptions().batch_size};
  reach::KeepFreedBuffers();
  absl::Status status;
  CLI::App app("Benchmarks of reachd; see docs/performance.md.", "reach-bench");
  app.require_subcommand(1);
  app.option_defaults()->always_capture_default();
  reach::bench::Declare(app, options, status);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (!status.ok()) reach::cli::PrintNote("reach-bench: " + reach::MessageOf(status));
  return status.ok() ? 0 : 1;
}
