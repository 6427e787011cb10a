// The methods that run one batch.

#include <utility>

#include "server/questions/pair.h"
#include "server/questions/what_if.h"
#include "server/rpc/answering.h"

namespace reachd {
namespace {

using reach::OperationKind;

// Submits a batch of one operation; `fill` adds to the revision and the incarnation.
template <typename Response, typename Filler>
absl::Status SubmitOne(UnaryCall& call, OperationKind kind, reach::Vertex from, reach::Vertex to,
                       const reach::Traits& traits, Filler fill) {
  RETURN_IF_ERROR(ValidateTraits(kind, traits));
  ASSIGN_OR_RETURN(const auto graph, call.registry.Find(call.graph));
  reach::Batch batch;
  batch.Add(kind, from, to, traits);
  batch.options.report_unknown = true;
  batch.options.view = call.call.view;
  graph->Ask(std::move(batch), call.call,
             Respond<Response, reach::BatchResult>(std::move(call.reply), fill));
  return absl::OkStatus();
}

template <typename Request, typename Response>
absl::Status UpdateEdge(UnaryCall& call, OperationKind kind) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<Request>());
  reach::Traits traits{request.kind()};
  if constexpr (requires { request.ttl_ms(); })
    traits.ttl = std::chrono::milliseconds(request.ttl_ms());
  return SubmitOne<Response>(
      call, kind, request.from_vertex(), request.to_vertex(), traits,
      [](const auto& result, Response& response) { response.set_changed(result.no_ops == 0); });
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
  if (request.has_from_vertex() || !call.call.filter.empty()) {
    return Answer<v1::QueryResponse>(call, PairQuestion{EndsOf(request)},
                                     [](const auto& answer, auto& response) {
                                       response.set_reachable(answer.reachable);
                                       response.set_unknown(answer.ends.unknown);
                                       response.set_from_unknown(answer.ends.from_unknown);
                                     });
  }
  return SubmitOne<v1::QueryResponse>(call, OperationKind::kQuery, request.vertex(), 0, {},
                                      [](const auto& result, auto& response) {
                                        response.set_reachable(result.reachable[0] != 0);
                                        response.set_unknown(!result.unknown.empty());
                                      });
}

absl::Status Apply(UnaryCall& call) {
  v1::ApplyRequest request;
  ASSIGN_OR_RETURN(reach::Batch batch, ParseBatchRequest(call.request, request));
  batch.options.report_unknown = true;
  if (batch.RaisesRevision()) RETURN_IF_ERROR(call.check_right(Right::kWrite, call.graph));
  ASSIGN_OR_RETURN(const auto graph, call.registry.Find(call.graph));
  graph->Ask(std::move(batch), call.call,
             Respond<v1::ApplyResponse, reach::BatchResult>(
                 std::move(call.reply), [](const auto& result, auto& response) {
                   Fill(result, *response.mutable_result());
                 }));
  return absl::OkStatus();
}

absl::Status WhatIf(StreamingCall& call) {
  constexpr uint32_t kLargestSample = 100;
  v1::WhatIfRequest request;
  WhatIfQuestion question;
  ASSIGN_OR_RETURN(question.batch, ParseBatchRequest(call.request, request));
  if (request.has_sample_size())
    question.most_names = std::min(request.sample_size(), kLargestSample);
  call.call.view = question.batch.options.view;
  return Answer<v1::WhatIfResponse>(
      call, std::move(question),
      [chunker = ChangeChunker()](const auto& answer, auto& response) mutable {
        response.set_gained_count(answer.gained_count);
        response.set_lost_count(answer.lost_count);
        if (!chunker.Fill(answer.changes, kMessageBytes, response)) return false;
        response.mutable_reachable()->Add(answer.reachable.begin(), answer.reachable.end());
        return true;
      });
}

}  // namespace

std::vector<Method> BatchMethods() {
  return {{"InsertEdge", Right::kWrite, InsertEdge},
          {"DeleteEdge", Right::kWrite, DeleteEdge},
          {"Query", Right::kRead, Query},
          {"WhatIf", Right::kRead, WhatIf},
          {"Apply", Right::kRead, Apply}};  // It also checks the right to write, if it does.
}

}  // namespace reachd
