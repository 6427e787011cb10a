// A workload through a real server on loopback.

#include <grpcpp/create_channel.h>

#include <future>
#include <thread>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "client/formats/batch_file.h"
#include "client/lib/messages.h"
#include "reach/client.h"
#include "reach/v1/reach.grpc.pb.h"
#include "tests/bench/processes.h"
#include "tests/bench/workload.h"

namespace reach::bench {
namespace {

// Counts the changes that a watch sees, until its graph is dropped.
std::future<size_t> StartWatcher(const Client& client) {
  std::promise<void> started;
  const std::future<void> has_started = started.get_future();
  auto seen = std::async(std::launch::async, [&client, started = std::move(started)]() mutable {
    size_t events = 0;
    size_t changes = 0;
    client
        .Watch(kGraph, {},
               [&](const WatchEvent& event) {
                 if (events++ == 0) started.set_value();
                 changes += event.changes.size();
                 return true;
               })
        .IgnoreError();
    if (events == 0) started.set_value();
    return changes;
  });
  has_started.wait();
  return seen;
}

// Like StreamBatches(), with nothing but gRPC: one thread writes, and another reads.
absl::StatusOr<double> StreamPlainly(const std::string& address, const std::vector<Batch>& batches,
                                     std::vector<BatchResult>& results) {
  const auto stub =
      v1::ReachService::NewStub(grpc::CreateChannel(address, grpc::InsecureChannelCredentials()));
  grpc::ClientContext context;
  const auto stream = stub->Stream(&context);
  v1::StreamRequest request;
  v1::StreamResponse response;
  request.set_graph(kGraph);
  if (stream->Write(request)) stream->Read(&response);
  results.clear();
  const Stopwatch stopwatch;
  std::thread reader([&] {
    while (stream->Read(&response)) results.push_back(FromMessage(response.result()));
  });
  for (const Batch& batch : batches) {
    request.Clear();
    SetBatch(batch, request);
    if (!stream->Write(request)) break;
  }
  stream->WritesDone();
  reader.join();
  const grpc::Status status = stream->Finish();
  if (!status.ok()) return absl::UnknownError(status.error_message());
  return stopwatch.nanoseconds();
}

absl::Status AddMemory(const Client& client, const ServerProcess& server, Report& report) {
  ASSIGN_OR_RETURN(const v1::Graph graph, client.GetGraph(kGraph));
  report.Add("server_peak_bytes", server.PeakBytes());
  if (graph.edges() > 0) {
    report.Add("peak_bytes_per_edge", server.PeakBytes() / static_cast<double>(graph.edges()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Report> RunGrpc(const Options& options) {
  const ScratchFolder folder;
  std::vector<std::string> flags = {"--in-memory"};
  if (!options.sync.empty()) flags = {"--data-dir", folder.path(), "--sync", options.sync};
  ASSIGN_OR_RETURN(const auto server, ServerProcess::Start(flags));
  ASSIGN_OR_RETURN(Workload workload, ReadWorkload(options));
  const Client client({.servers = server->address()});
  RETURN_IF_ERROR(client
                      .CreateGraph(kGraph, {.sources = {options.names ? "v0" : "0"},
                                            .algorithm = options.algorithm})
                      .status());
  std::vector<BatchResult> results;
  ASSIGN_OR_RETURN(
      const double load_time,
      StreamBatches(client, options.names ? WithNames(workload.edges) : std::move(workload.edges),
                    results));
  std::future<size_t> watcher;
  if (options.watch) watcher = StartWatcher(client);
  const std::vector<Batch> warm_up = WarmUp(options.batch_size);
  RETURN_IF_ERROR(
      StreamBatches(client, options.names ? WithNames(warm_up) : warm_up, results).status());
  std::vector<Batch> operations =
      options.names ? WithNames(workload.operations) : workload.operations;
  ASSIGN_OR_RETURN(const double time, options.plain
                                          ? StreamPlainly(server->address(), operations, results)
                                          : StreamBatches(client, std::move(operations), results));

  Report report{.answers_sha256 = DigestAnswers(workload.operations, results)};
  report.Add("ns_per_op", time / static_cast<double>(CountOperations(workload.operations)));
  report.Add("load_seconds", load_time / 1e9);
  RETURN_IF_ERROR(AddMemory(client, *server, report));
  RETURN_IF_ERROR(client.DeleteGraph(kGraph).status());
  if (watcher.valid()) report.Add("watched_changes", static_cast<double>(watcher.get()));
  return report;
}

absl::StatusOr<Report> RunApply(const Options& options) {
  ASSIGN_OR_RETURN(const auto server, ServerProcess::Start({"--in-memory"}));
  ASSIGN_OR_RETURN(const auto operations,
                   ReadBatches(options.stem + ".ops", OperationsFileParser(), options.batch_size));
  const Client client({.servers = server->address()});
  RETURN_IF_ERROR(
      client.CreateGraph(kGraph, {.sources = {"0"}, .algorithm = options.algorithm}).status());

  const Stopwatch loading;
  RETURN_IF_ERROR(server->Reach("load", options.stem + ".edges").status());
  const double load_seconds = loading.seconds();
  const Stopwatch applying;
  ASSIGN_OR_RETURN(const std::string answers, server->Reach("apply", options.stem + ".ops"));
  Report report;
  report.Add("ns_per_op",
             applying.nanoseconds() / static_cast<double>(CountOperations(operations)));
  report.Add("load_seconds", load_seconds);
  RETURN_IF_ERROR(AddMemory(client, *server, report));
  report.answers_sha256 = Sha256(answers);
  return report;
}

}  // namespace reach::bench
