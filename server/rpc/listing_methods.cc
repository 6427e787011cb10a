// The methods that are about all graphs, a page at a time.

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "server/rpc/exchange.h"

namespace reachd {
namespace {

constexpr uint32_t kMaxPageSize = 1000;

struct Page {
  std::vector<std::string> names;
  std::string next_token;
};

std::vector<std::string> NamesAfter(const UnaryCall& call, const std::string& after) {
  if (call.cluster != nullptr) return call.cluster->Names(after);
  std::vector<std::string> names;
  for (const auto& graph : call.registry.List(after)) names.push_back(graph->name());
  return names;
}

// Of the graphs that the caller may read.
template <typename Request>
absl::StatusOr<Page> PageFor(UnaryCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<Request>());
  const size_t size =
      request.page_size() == 0 ? kMaxPageSize : std::min(request.page_size(), kMaxPageSize);
  Page page;
  for (std::string& name : NamesAfter(call, request.page_token())) {
    if (!call.check_right(Right::kRead, name).ok()) continue;
    if (page.names.size() == size) {
      page.next_token = page.names.back();
      break;
    }
    page.names.push_back(std::move(name));
  }
  return page;
}

template <typename Response>
Reply<Response> AsPage(const Page& page, UnaryCall& call) {
  return [token = page.next_token,
          reply = std::move(call.reply)](absl::StatusOr<Response> response) mutable {
    if (!response.ok()) return std::move(reply)(response.status());
    response->set_next_page_token(token);
    std::move(reply)(response->SerializeAsString());
  };
}

absl::Status ListGraphs(UnaryCall& call) {
  ASSIGN_OR_RETURN(const Page page, PageFor<v1::ListGraphsRequest>(call));
  Reply<v1::ListGraphsResponse> reply = AsPage<v1::ListGraphsResponse>(page, call);
  if (call.cluster != nullptr) {
    call.cluster->Summarize(page.names, std::move(reply));
    return absl::OkStatus();
  }
  v1::ListGraphsResponse response;
  for (const std::string& name : page.names) {
    const auto graph = call.registry.Find(name);
    if (graph.ok()) FillBriefly((*graph)->summary(), *response.add_graphs());
  }
  std::move(reply)(std::move(response));
  return absl::OkStatus();
}

absl::Status GetCluster(UnaryCall& call) {
  if (call.cluster == nullptr) {
    return absl::FailedPreconditionError(
        "this server is in no cluster; it would be with --nats and --node-id");
  }
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::GetClusterRequest>());
  if (request.settings_only()) {
    v1::GetClusterResponse response;
    response.set_failure_timeout_ms(call.cluster->failure_timeout().count());
    std::move(call.reply)(response.SerializeAsString());
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const Page page, PageFor<v1::GetClusterRequest>(call));
  call.cluster->Locate(page.names, AsPage<v1::GetClusterResponse>(page, call));
  return absl::OkStatus();
}

}  // namespace

std::vector<Method> ListingMethods() {
  return {{"ListGraphs", std::nullopt, ListGraphs}, {"GetCluster", std::nullopt, GetCluster}};
}

}  // namespace reachd
