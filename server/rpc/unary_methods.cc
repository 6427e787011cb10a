// The methods with one request and one response.

#include <utility>

#include "base/errors.h"
#include "server/rpc/exchange.h"
#include "server/runtime/reads.h"

namespace reachd::methods {
namespace {

using reach::OperationKind;
using GraphPtr = std::shared_ptr<HostedGraph>;

template <typename Response>
void Describe(HostedGraph& graph, const Call& call, Reply<std::string> reply) {
  reachd::Describe(graph, call,
                   Respond<Response, GraphDescription>(
                       std::move(reply), [](const auto& description, Response& response) {
                         Fill(description, *response.mutable_graph());
                       }));
}

// Submits a batch of one operation; `fill` adds to the revision and the incarnation.
template <typename Response, typename Filler>
absl::Status SubmitOne(UnaryCall& call, OperationKind kind, reach::Vertex from, reach::Vertex to,
                       Filler fill) {
  RETURN_IF_ERROR(from.Validate());
  RETURN_IF_ERROR(to.Validate());
  ASSIGN_OR_RETURN(const GraphPtr graph, call.registry.Find(call.graph));
  reach::Batch batch;
  batch.Add(kind, from, to);
  batch.options.report_unknown = true;
  batch.options.view = call.call.view;
  graph->Ask(std::move(batch), call.call,
             Respond<Response, reach::BatchResult>(std::move(call.reply), fill));
  return absl::OkStatus();
}

template <typename Request, typename Response>
absl::Status UpdateEdge(UnaryCall& call, OperationKind kind) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<Request>());
  return SubmitOne<Response>(
      call, kind, request.from_vertex(), request.to_vertex(),
      [](const auto& result, Response& response) { response.set_changed(result.no_ops == 0); });
}

absl::Status QueryPair(UnaryCall& call, const v1::QueryRequest& request) {
  ASSIGN_OR_RETURN(PathQuestion question, ToPathQuestion(request));
  ASSIGN_OR_RETURN(const GraphPtr graph, call.Enter());
  AskPair(*graph, std::move(question), call.call,
          Respond<v1::QueryResponse, AtRevision<PairAnswer>>(
              std::move(call.reply), [](const auto& answer, auto& response) {
                response.set_reachable(answer.value.reachable);
                response.set_unknown(answer.value.unknown);
                response.set_from_unknown(answer.value.from_unknown);
              }));
  return absl::OkStatus();
}

}  // namespace

absl::Status CreateGraph(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::CreateGraphRequest>());
  ASSIGN_OR_RETURN(AlgorithmSpec algorithm, AlgorithmSpec::Parse(request.algorithm()));
  call.registry.Create(
      {.name = call.graph,
       .sources = {request.sources().begin(), request.sources().end()},
       .engine = {.algorithm = std::move(algorithm), .parallel_edges = request.parallel_edges()},
       .incomplete = request.incomplete(),
       .request_id = request.request_id()},
      call.call,
      [caller = call.call, reply = std::move(call.reply)](absl::StatusOr<GraphPtr> graph) mutable {
        if (!graph.ok()) return std::move(reply)(graph.status());
        caller.min_revision = 0;  // It is to tell of the new graph, not of the latest.
        Describe<v1::CreateGraphResponse>(**graph, caller, std::move(reply));
      });
  return absl::OkStatus();
}

absl::Status GetGraph(UnaryCall& call) {
  RETURN_IF_ERROR(call.Parse<v1::GetGraphRequest>().status());
  ASSIGN_OR_RETURN(const GraphPtr graph, call.Enter());
  Describe<v1::GetGraphResponse>(*graph, call.call, std::move(call.reply));
  return absl::OkStatus();
}

absl::Status DeleteGraph(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::DeleteGraphRequest>());
  call.registry.Drop(call.graph, request.expected_incarnation(), call.call,
                     Respond<v1::DeleteGraphResponse, GraphSummary>(std::move(call.reply),
                                                                    [](const auto&, auto&) {}));
  return absl::OkStatus();
}

absl::Status SetAlgorithm(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::SetAlgorithmRequest>());
  ASSIGN_OR_RETURN(AlgorithmSpec algorithm, AlgorithmSpec::Parse(request.algorithm()));
  ASSIGN_OR_RETURN(const GraphPtr graph, call.Enter());
  graph->SetAlgorithm(std::move(algorithm), call.call,
                      Respond<v1::SetAlgorithmResponse, GraphSummary>(
                          std::move(call.reply), [](const auto& summary, auto& response) {
                            Fill(summary, *response.mutable_graph());
                          }));
  return absl::OkStatus();
}

absl::Status GetMetrics(UnaryCall& call) {
  RETURN_IF_ERROR(call.Parse<v1::GetMetricsRequest>().status());
  ASSIGN_OR_RETURN(const GraphPtr graph, call.registry.Find(call.graph));
  v1::GetMetricsResponse response;
  Fill(graph->Report(), response);
  std::move(call.reply)(response.SerializeAsString());
  return absl::OkStatus();
}

absl::Status InsertEdge(UnaryCall& call) {
  return UpdateEdge<v1::InsertEdgeRequest, v1::InsertEdgeResponse>(call,
                                                                   OperationKind::kInsertEdge);
}

absl::Status DeleteEdge(UnaryCall& call) {
  return UpdateEdge<v1::DeleteEdgeRequest, v1::DeleteEdgeResponse>(call,
                                                                   OperationKind::kDeleteEdge);
}

absl::Status Query(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::QueryRequest>());
  if (request.has_from_vertex()) return QueryPair(call, request);
  return SubmitOne<v1::QueryResponse>(call, OperationKind::kQuery, request.vertex(), 0,
                                      [](const auto& result, auto& response) {
                                        response.set_reachable(result.reachable[0] != 0);
                                        response.set_unknown(!result.unknown.empty());
                                      });
}

absl::Status LookUpVertices(UnaryCall& call) {
  constexpr int kMostVertices = 1000;
  constexpr uint32_t kMostSimilar = 20;
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::LookUpVerticesRequest>());
  if (request.vertices_size() > kMostVertices) {
    return reach::InvalidArgument("{} vertices are too many; look up {} at a time",
                                  request.vertices_size(), kMostVertices);
  }
  for (const std::string& vertex : request.vertices())
    RETURN_IF_ERROR(reach::Vertex(vertex).Validate());
  ASSIGN_OR_RETURN(const GraphPtr graph, call.Enter());
  reachd::LookUpVertices(*graph,
                         {.vertices = {request.vertices().begin(), request.vertices().end()},
                          .max_similar = std::min(request.max_similar(), kMostSimilar),
                          .count_ancestors = request.count_ancestors()},
                         call.call,
                         Respond<v1::LookUpVerticesResponse, AtRevision<LookUpAnswer>>(
                             std::move(call.reply), [](const auto& answer, auto& response) {
                               Fill(answer.value, response);
                             }));
  return absl::OkStatus();
}

absl::Status Apply(UnaryCall& call) {
  v1::ApplyRequest request;
  ASSIGN_OR_RETURN(reach::Batch batch, ParseBatchRequest(call.request, request));
  batch.options.report_unknown = true;
  if (batch.RaisesRevision()) RETURN_IF_ERROR(call.check_right(Right::kWrite, call.graph));
  ASSIGN_OR_RETURN(const GraphPtr graph, call.registry.Find(call.graph));
  graph->Ask(std::move(batch), call.call,
             Respond<v1::ApplyResponse, reach::BatchResult>(
                 std::move(call.reply), [](const auto& result, auto& response) {
                   Fill(result, *response.mutable_result());
                 }));
  return absl::OkStatus();
}

}  // namespace reachd::methods
