// The calls about graphs and their views.

#include <utility>

#include "absl/strings/match.h"
#include "client/lib/requests.h"

namespace reach {
namespace {

template <typename Request>
absl::StatusOr<Request> ViewRequest(const std::string& graph, const std::string& view) {
  RETURN_IF_ERROR(RequireUtf8("view name", view));
  ASSIGN_OR_RETURN(Request request, RequestFor<Request>(graph));
  request.set_name(view);
  request.set_request_id(NewProducerId());
  return request;
}

}  // namespace

Client::Client(const ClientOptions& options) : connection_(std::make_shared<Connection>(options)) {}

Client::Client(const std::shared_ptr<grpc::Channel>& channel, std::chrono::milliseconds timeout)
    : connection_(std::make_shared<Connection>(channel, timeout)) {}

bool IsRequestTooLarge(const absl::Status& error) {
  return absl::IsResourceExhausted(error) &&
         absl::StrContains(error.message(), "--max-batch-bytes");
}

absl::StatusOr<v1::Graph> Client::CreateGraph(const std::string& graph,
                                              const GraphOptions& options) const {
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::CreateGraphRequest>(graph));
  RETURN_IF_ERROR(AddVertices(options.sources, *request.mutable_sources()));
  RETURN_IF_ERROR(RequireUtf8("algorithm", options.algorithm));
  request.set_algorithm(options.algorithm);
  request.set_parallel_edges(options.parallel_edges);
  request.set_incomplete(options.incomplete);
  request.set_acyclic(options.acyclic);
  // An older server would create another graph than this.
  if (options.acyclic && absl::IsUnimplemented(ListKinds(graph).status()))
    return TooOldFor("acyclic graphs");
  request.set_request_id(NewProducerId());
  ASSIGN_OR_RETURN(const auto response, connection_->Call(&Stub::CreateGraph, request));
  return response.graph();
}

absl::StatusOr<v1::Graph> Client::GetGraph(const std::string& graph) const {
  ASSIGN_OR_RETURN(const auto request, RequestFor<v1::GetGraphRequest>(graph));
  ASSIGN_OR_RETURN(const auto response, connection_->Call(&Stub::GetGraph, request));
  return response.graph();
}

absl::StatusOr<std::vector<v1::Graph>> Client::ListGraphs() const {
  std::vector<v1::Graph> graphs;
  v1::ListGraphsRequest request;
  do {
    ASSIGN_OR_RETURN(const auto page, connection_->Call(&Stub::ListGraphs, request));
    graphs.insert(graphs.end(), page.graphs().begin(), page.graphs().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return graphs;
}

absl::StatusOr<v1::DeleteGraphResponse> Client::DeleteGraph(const std::string& graph,
                                                            const std::string& incarnation) const {
  RETURN_IF_ERROR(RequireUtf8("incarnation", incarnation));
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::DeleteGraphRequest>(graph));
  v1::DeleteGraphResponse last_seen;
  last_seen.set_incarnation(incarnation);
  if (incarnation.empty()) {
    // So that a second attempt cannot hit a successor. This call works on a damaged graph too, but
    // not on one that is too large for every server.
    const absl::StatusOr<v1::GetMetricsResponse> now = GetMetrics(graph);
    if (!now.ok() && !absl::IsResourceExhausted(now.status())) return now.status();
    if (now.ok()) last_seen.set_incarnation(now->graph().incarnation());
    if (now.ok()) last_seen.set_revision(now->graph().revision());
  }
  request.set_expected_incarnation(last_seen.incarnation());
  bool was_repeated = false;
  auto response = connection_->Call(&Stub::DeleteGraph, request, &was_repeated);
  // An incarnation that the caller has given may never have been this graph's.
  const bool is_gone = absl::IsNotFound(response.status()) ||
                       (absl::IsFailedPrecondition(response.status()) && incarnation.empty());
  if (was_repeated && is_gone) return last_seen;
  return response;
}

absl::StatusOr<v1::Graph> Client::SetAlgorithm(const std::string& graph,
                                               const std::string& algorithm) const {
  RETURN_IF_ERROR(RequireUtf8("algorithm", algorithm));
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::SetAlgorithmRequest>(graph));
  request.set_algorithm(algorithm);
  ASSIGN_OR_RETURN(const auto response, connection_->Call(&Stub::SetAlgorithm, request));
  return response.graph();
}

absl::StatusOr<v1::GetMetricsResponse> Client::GetMetrics(const std::string& graph) const {
  ASSIGN_OR_RETURN(const auto request, RequestFor<v1::GetMetricsRequest>(graph));
  return connection_->Call(&Stub::GetMetrics, request);
}

absl::StatusOr<v1::GetClusterResponse> Client::GetCluster() const {
  v1::GetClusterResponse cluster;
  v1::GetClusterRequest request;
  do {
    ASSIGN_OR_RETURN(const auto page, connection_->Call(&Stub::GetCluster, request));
    *cluster.mutable_servers() = page.servers();
    *cluster.mutable_dead_servers() = page.dead_servers();
    cluster.mutable_graphs()->MergeFrom(page.graphs());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return cluster;
}

absl::StatusOr<v1::AddViewResponse> Client::AddView(const std::string& graph,
                                                    const std::string& view,
                                                    const ViewOptions& options) const {
  ASSIGN_OR_RETURN(auto request, ViewRequest<v1::AddViewRequest>(graph, view));
  RETURN_IF_ERROR(AddVertices(options.sources, *request.mutable_sources()));
  request.set_backward(options.backward);
  RETURN_IF_ERROR(RequireUtf8("incarnation", options.incarnation));
  request.set_expected_incarnation(options.incarnation);
  RETURN_IF_ERROR(options.filter.Validate());
  SetFilter(options.filter, request);
  request.set_follows_graph(options.follows_graph);
  // An older server would add another view than this. Other errors come again.
  if ((request.has_filter() || options.follows_graph) &&
      absl::IsUnimplemented(ListKinds(graph).status()))
    return TooOldFor("views with a filter");
  return connection_->Call(&Stub::AddView, request);
}

absl::StatusOr<v1::ListViewsResponse> Client::ListViews(const std::string& graph,
                                                        const ReadOptions& read) const {
  ASSIGN_OR_RETURN(const auto request, ReadRequest<v1::ListViewsRequest>(graph, read));
  return connection_->Call(&Stub::ListViews, request);
}

absl::StatusOr<v1::DropViewResponse> Client::DropView(const std::string& graph,
                                                      const std::string& view) const {
  ASSIGN_OR_RETURN(const auto request, ViewRequest<v1::DropViewRequest>(graph, view));
  return connection_->Call(&Stub::DropView, request);
}

}  // namespace reach
