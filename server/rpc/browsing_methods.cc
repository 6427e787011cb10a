// The methods that show a small part of a graph.

#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "base/text.h"
#include "server/rpc/exchange.h"

namespace reachd::methods {
namespace {

// `asked` is 0 for the default.
uint32_t Bounded(uint32_t asked, uint32_t by_default, uint32_t most) {
  return asked == 0 ? by_default : std::min(asked, most);
}

template <typename Request>
absl::StatusOr<PageRequest> PageRequestOf(const Request& request) {
  PageRequest page{.size = Bounded(request.page_size(), 100, 1000)};
  if (request.page_token().empty() || absl::SimpleAtoi(request.page_token(), &page.after))
    return page;
  return reach::InvalidArgument("{} is not the next_page_token of an earlier page",
                                reach::Quoted(request.page_token()));
}

template <typename Response>
void FillVertexPage(const VertexPage& page, Response& response) {
  for (size_t i = 0; i < page.vertices.size(); ++i)
    response.add_vertices(page.vertices[i].ToString());
  if (page.last != kNoVertex) response.set_next_page_token(std::to_string(page.last));
}

void FillImpactTree(const AtRevision<ImpactTree>& tree, v1::GetImpactTreeResponse& response) {
  for (const ImpactNode& node : tree.value.nodes) {
    v1::ImpactNode& entry = *response.add_nodes();
    entry.set_vertex(node.vertex);
    entry.set_lost(node.lost);
    entry.set_parent(node.parent);
    entry.set_children(node.children);
  }
  if (tree.value.above) response.set_above(*tree.value.above);
  response.set_unknown(tree.value.unknown);
}

}  // namespace

absl::Status SearchVertices(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::SearchVerticesRequest>());
  if (!request.text().empty())
    RETURN_IF_ERROR(reach::Prefixed("text", reach::Vertex(request.text()).Validate()));
  ASSIGN_OR_RETURN(const PageRequest page, PageRequestOf(request));
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  SearchNames(*graph, {request.text(), page}, call.call,
              Respond<v1::SearchVerticesResponse, AtRevision<VertexPage>>(
                  std::move(call.reply), [](const auto& found, auto& response) {
                    FillVertexPage(found.value, response);
                  }));
  return absl::OkStatus();
}

absl::Status ListNeighbors(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::ListNeighborsRequest>());
  RETURN_IF_ERROR(reach::Vertex(request.vertex()).Validate());
  ASSIGN_OR_RETURN(const PageRequest page, PageRequestOf(request));
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  FindNeighbors(
      *graph,
      {request.vertex(), request.backward() ? Direction::kBackward : Direction::kForward, page},
      call.call,
      Respond<v1::ListNeighborsResponse, AtRevision<NeighborPage>>(
          std::move(call.reply), [](const auto& found, auto& response) {
            FillVertexPage(found.value.page, response);
            response.mutable_copies()->Add(found.value.copies.begin(), found.value.copies.end());
            response.set_total(found.value.total);
            response.set_unknown(found.value.unknown);
          }));
  return absl::OkStatus();
}

absl::Status GetImpactTree(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::GetImpactTreeRequest>());
  ImpactTreeQuestion question{.depth = Bounded(request.depth(), 3, 8),
                              .width = Bounded(request.width(), 20, 200)};
  if (request.has_vertex()) {
    RETURN_IF_ERROR(reach::Vertex(request.vertex()).Validate());
    question.vertex = request.vertex();
  }
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  FindImpactTree(*graph, std::move(question), call.call,
                 Respond<v1::GetImpactTreeResponse, AtRevision<ImpactTree>>(std::move(call.reply),
                                                                            FillImpactTree));
  return absl::OkStatus();
}

}  // namespace reachd::methods
