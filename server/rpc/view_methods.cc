// The methods that add, list and drop views.

#include <utility>

#include "server/rpc/exchange.h"

namespace reachd::methods {
namespace {

template <typename Response, typename Request>
absl::Status UpdateView(UnaryCall& call, const Request& request, ViewUpdate&& update) {
  constexpr size_t kLongestId = 128;
  RETURN_IF_ERROR(ValidateName("view", update.view.name));
  if (request.request_id().size() > kLongestId)
    return reach::InvalidArgument("request_id must be at most {} bytes", kLongestId);
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  graph->UpdateView(
      std::move(update),
      {.expected_incarnation = request.expected_incarnation(),
       .producer_id = request.request_id(),
       .sequence = request.request_id().empty() ? 0U : 1U},
      call.call,
      Respond<Response, reach::BatchResult>(std::move(call.reply), [](const auto&, auto&) {}));
  return absl::OkStatus();
}

void FillViews(const AtRevision<std::vector<ViewDescription>>& views,
               v1::ListViewsResponse& response) {
  for (const auto& [definition, source_count, reachable] : views.value) {
    v1::View& entry = *response.add_views();
    Fill(definition, entry);
    entry.mutable_sources()->Add(definition.sources.begin(), definition.sources.end());
    entry.set_source_count(source_count);
    entry.set_reachable(reachable);
  }
}

}  // namespace

absl::Status AddView(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::AddViewRequest>());
  for (const std::string& source : request.sources())
    RETURN_IF_ERROR(reach::Prefixed("sources", reach::Vertex(source).Validate()));
  return UpdateView<v1::AddViewResponse>(
      call, request,
      {{.name = request.name(),
        .backward = request.backward(),
        .sources = {request.sources().begin(), request.sources().end()}}});
}

absl::Status DropView(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::DropViewRequest>());
  return UpdateView<v1::DropViewResponse>(call, request, {{request.name()}, /*drops=*/true});
}

absl::Status ListViews(UnaryCall& call) {
  RETURN_IF_ERROR(call.Parse<v1::ListViewsRequest>().status());
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  reachd::ListViews(*graph, call.call,
                    Respond<v1::ListViewsResponse, AtRevision<std::vector<ViewDescription>>>(
                        std::move(call.reply), FillViews));
  return absl::OkStatus();
}

}  // namespace reachd::methods
