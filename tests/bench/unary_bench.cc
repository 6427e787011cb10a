// The latency of single calls, beside that of a call that does nothing: the health check.

#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <algorithm>

#include "base/errors.h"
#include "base/text.h"
#include "reach/client.h"
#include "server/rpc/grpc_bytes.h"
#include "tests/bench/bench.h"
#include "tests/bench/processes.h"

namespace reach::bench {
namespace {

constexpr int kRounds = 10'000;

// Makes every kind of call in the same way.
class Caller {
 public:
  explicit Caller(const std::string& address)
      : stub_(grpc::CreateChannel(address, grpc::InsecureChannelCredentials())) {}

  // Appends the call's duration to `times`.
  absl::Status Time(const std::string& method, const std::string& request,
                    std::vector<double>& times) {
    const Stopwatch stopwatch;
    grpc::ClientContext context;
    grpc::ByteBuffer response;
    grpc::Status status;
    const auto call =
        stub_.PrepareUnaryCall(&context, method, reachd::ToByteBuffer(request), &queue_);
    call->StartCall();
    call->Finish(&response, &status, this);
    void* tag = nullptr;
    bool ok = false;
    queue_.Next(&tag, &ok);
    times.push_back(stopwatch.nanoseconds());
    return status.ok() ? absl::OkStatus() : absl::UnknownError(status.error_message());
  }

 private:
  grpc::GenericStub stub_;
  grpc::CompletionQueue queue_;
};

// Times the what-if of deleting one edge, and a query beside it, through the client library.
absl::Status TimeWhatIfs(const Client& client, std::vector<double>& queries,
                         std::vector<double>& what_ifs) {
  v1::ExportResponse some;
  RETURN_IF_ERROR(
      client.Export(kGraph, /*with_vertices=*/false, [&some](const v1::ExportResponse& chunk) {
        some = chunk;
        return false;
      }));
  for (const v1::Edge& edge : some.edges()) {
    const Stopwatch query;
    RETURN_IF_ERROR(client.Query(kGraph, edge.to_vertex()).status());
    queries.push_back(query.nanoseconds());
    Batch batch;
    batch.DeleteEdge(edge.from_vertex(), edge.to_vertex());
    const Stopwatch what_if;
    RETURN_IF_ERROR(client.WhatIf(kGraph, batch).status());
    what_ifs.push_back(what_if.nanoseconds());
  }
  return what_ifs.empty() ? InvalidArgument("the graph has no edges") : absl::OkStatus();
}

}  // namespace

absl::StatusOr<Report> RunUnary(const Options& options) {
  ASSIGN_OR_RETURN(const auto server, ServerProcess::Start({"--in-memory"}));
  const Client client({.servers = server->address()});
  RETURN_IF_ERROR(
      client.CreateGraph(kGraph, {.sources = {"0"}, .algorithm = options.algorithm}).status());
  RETURN_IF_ERROR(server->Reach("load", options.stem + ".edges").status());
  ASSIGN_OR_RETURN(const v1::Graph graph, client.GetGraph(kGraph));

  Caller caller(server->address());
  std::vector<double> empty;
  std::vector<double> queries;
  v1::QueryRequest query;
  query.set_graph(kGraph);
  for (uint64_t round = 0; round < kRounds; ++round) {
    query.set_vertex(std::to_string(round * 7919 % graph.vertices()));
    RETURN_IF_ERROR(caller.Time("/grpc.health.v1.Health/Check", "", empty));
    RETURN_IF_ERROR(
        caller.Time("/reach.v1.ReachService/Query", query.SerializeAsString(), queries));
  }
  Report report;
  for (const size_t percent : {50, 99}) {
    report.Add(fmt::format("empty_p{}_ns", percent), Percentile(empty, percent));
    report.Add(fmt::format("query_p{}_ns", percent), Percentile(queries, percent));
    report.Add(fmt::format("query_to_empty_p{}", percent),
               Percentile(queries, percent) / Percentile(empty, percent));
  }
  queries.clear();
  std::vector<double> what_ifs;
  RETURN_IF_ERROR(TimeWhatIfs(client, queries, what_ifs));
  report.Add("whatif_to_query_p50", Percentile(what_ifs, 50) / Percentile(queries, 50));
  return report;
}

}  // namespace reach::bench
