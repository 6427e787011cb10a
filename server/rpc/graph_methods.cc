// The methods that create, describe, switch and delete a graph.

#include <utility>

#include "base/errors.h"
#include "server/questions/view_list.h"
#include "server/rpc/exchange.h"

namespace reachd {
namespace {

using GraphPtr = std::shared_ptr<HostedGraph>;

// Unlike a question, it also answers about a graph that is being restored.
template <typename Response>
void Describe(HostedGraph& graph, const Call& call, Reply<std::string> reply) {
  using Description = std::pair<GraphSummary, ViewDescription>;
  graph.Read<Description>(
      call,
      [&graph](GraphState& state) {
        constexpr size_t kMostSources = 1000;
        const auto main =
            ViewDescription::Of(state.engine(), state.engine().main_view(), kMostSources);
        GraphSummary summary = state.Summarize();
        summary.core = graph.summary().core;
        return Description(std::move(summary), main);
      },
      Respond<Response, Description>(
          std::move(reply), [](const auto& description, Response& response) {
            const auto& [summary, main] = description;
            v1::Graph& message = *response.mutable_graph();
            Fill(summary, message);
            message.set_reachable(main.reachable);
            message.mutable_sources()->Add(main.definition.sources.begin(),
                                           main.definition.sources.end());
          }));
}

absl::Status CreateGraph(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::CreateGraphRequest>());
  ASSIGN_OR_RETURN(AlgorithmSpec algorithm, AlgorithmSpec::Parse(request.algorithm()));
  call.registry.Create(
      {.name = call.graph,
       .sources = {request.sources().begin(), request.sources().end()},
       .engine = {.algorithm = std::move(algorithm),
                  .parallel_edges = request.parallel_edges(),
                  .acyclic = request.acyclic()},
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

}  // namespace

std::vector<Method> GraphMethods() {
  return {{"CreateGraph", Right::kAdmin, CreateGraph},
          {"DeleteGraph", Right::kAdmin, DeleteGraph},
          {"SetAlgorithm", Right::kAdmin, SetAlgorithm},
          {"GetGraph", Right::kRead, GetGraph},
          {"GetMetrics", Right::kRead, GetMetrics}};
}

}  // namespace reachd
