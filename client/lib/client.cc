#include "reach/client.h"

#include <utility>

#include "absl/strings/match.h"
#include "base/errors.h"
#include "base/text.h"
#include "client/lib/connection.h"
#include "client/lib/messages.h"
#include "client/lib/pipeline.h"

namespace reach {
namespace {

using Stub = Connection::ServiceStub;

// By way of Apply, which can be retried.
template <typename Response>
absl::StatusOr<Response> UpdateEdge(const Client& client, const std::string& graph,
                                    OperationKind kind, Vertex from, Vertex to) {
  RETURN_IF_ERROR(from.Validate());
  RETURN_IF_ERROR(to.Validate());
  Batch batch;
  batch.Add(kind, from, to);
  ASSIGN_OR_RETURN(const BatchResult result, client.Apply(graph, batch));
  Response response;
  response.set_revision(result.revision);
  response.set_incarnation(result.incarnation);
  response.set_changed(result.no_ops == 0);
  return response;
}

template <typename Request>
absl::StatusOr<Request> ReadRequest(const std::string& graph, const ReadOptions& read) {
  ASSIGN_OR_RETURN(Request request, RequestFor<Request>(graph));
  if (read.min_revision) request.set_min_revision(*read.min_revision);
  if constexpr (requires { request.view(); }) {
    RETURN_IF_ERROR(RequireUtf8("view name", read.view));
    request.set_view(read.view);
  }
  return request;
}

template <typename Request>
absl::StatusOr<Request> VertexRequest(const std::string& graph, Vertex vertex,
                                      const ReadOptions& read) {
  RETURN_IF_ERROR(vertex.Validate());
  ASSIGN_OR_RETURN(Request request, ReadRequest<Request>(graph, read));
  request.set_vertex(vertex.ToString());
  return request;
}

template <typename Request>
absl::Status SetStart(const std::optional<std::string>& from, Request& request) {
  if (!from) return absl::OkStatus();
  RETURN_IF_ERROR(Vertex(*from).Validate());
  request.set_from_vertex(*from);
  return absl::OkStatus();
}

template <typename Request>
absl::StatusOr<Request> ViewRequest(const std::string& graph, const std::string& view) {
  RETURN_IF_ERROR(RequireUtf8("view name", view));
  ASSIGN_OR_RETURN(Request request, RequestFor<Request>(graph));
  request.set_name(view);
  request.set_request_id(NewProducerId());
  return request;
}

// Sends a batch that has updates and no producer, as the next of a sender's.
absl::StatusOr<v1::ApplyResponse> ApplyOnce(Connection& connection, const v1::ApplyRequest& empty,
                                            const Batch& batch) {
  const Senders::Key key = {empty.graph(), batch.options.expected_incarnation};
  std::optional<Sender> sender = connection.senders().Take(key);
  while (true) {
    v1::ApplyRequest request = empty;
    // On the wire, these merge with the batch that follows them.
    v1::Batch& options = *request.mutable_batch();
    const bool is_new = !sender;
    if (is_new) {
      options.set_expected_incarnation(batch.options.expected_incarnation);
      ASSIGN_OR_RETURN(const auto before, connection.Call(&Stub::Apply, request));
      sender = {.id = NewProducerId(), .incarnation = before.result().incarnation()};
      options.set_sent_after_revision(before.result().revision());
    }
    options.set_expected_incarnation(sender->incarnation);
    options.set_producer_id(sender->id);
    options.set_sequence(++sender->sequence);
    SetBatch(batch, request);
    bool was_repeated = false;
    auto response = connection.Call(&Stub::Apply, request, &was_repeated);
    if (response.ok()) connection.senders().Put(key, std::move(*sender));
    if (was_repeated && absl::IsResourceExhausted(response.status())) {
      return Error(response.status().code(), "{} (an earlier attempt may take effect all the same)",
                   MessageOf(response.status()));
    }
    // The graph may have been replaced since, or have forgotten the sender or its last batches.
    const bool may_be_stale =
        absl::IsFailedPrecondition(response.status()) || absl::IsOutOfRange(response.status());
    if (is_new || was_repeated || !may_be_stale) return response;
    sender.reset();
  }
}

// All responses of a call, merged into one.
template <typename Response, typename Method, typename Request>
absl::StatusOr<Response> Gather(Connection& connection, Method method, const Request& request) {
  Response whole;
  RETURN_IF_ERROR(connection.Receive<Response>(method, request, [&whole](const Response& chunk) {
    whole.MergeFrom(chunk);
    return true;
  }));
  return whole;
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
  for (const std::string& source : options.sources) {
    RETURN_IF_ERROR(Vertex(source).Validate());
    request.add_sources(source);
  }
  RETURN_IF_ERROR(RequireUtf8("algorithm", options.algorithm));
  request.set_algorithm(options.algorithm);
  request.set_parallel_edges(options.parallel_edges);
  request.set_incomplete(options.incomplete);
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
  for (const std::string& source : options.sources) {
    RETURN_IF_ERROR(Vertex(source).Validate());
    request.add_sources(source);
  }
  request.set_backward(options.backward);
  RETURN_IF_ERROR(RequireUtf8("incarnation", options.incarnation));
  request.set_expected_incarnation(options.incarnation);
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

absl::StatusOr<v1::InsertEdgeResponse> Client::InsertEdge(const std::string& graph, Vertex from,
                                                          Vertex to) const {
  return UpdateEdge<v1::InsertEdgeResponse>(*this, graph, OperationKind::kInsertEdge, from, to);
}

absl::StatusOr<v1::DeleteEdgeResponse> Client::DeleteEdge(const std::string& graph, Vertex from,
                                                          Vertex to) const {
  return UpdateEdge<v1::DeleteEdgeResponse>(*this, graph, OperationKind::kDeleteEdge, from, to);
}

absl::StatusOr<v1::QueryResponse> Client::Query(const std::string& graph, Vertex vertex,
                                                const ReadOptions& read) const {
  ASSIGN_OR_RETURN(const auto request, VertexRequest<v1::QueryRequest>(graph, vertex, read));
  return connection_->Call(&Stub::Query, request);
}

absl::StatusOr<BatchResult> Client::Apply(const std::string& graph, const Batch& batch) const {
  RETURN_IF_ERROR(RequireUtf8("incarnation", batch.options.expected_incarnation));
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::ApplyRequest>(graph));
  RETURN_IF_ERROR(connection_->CheckView(graph, batch.options.view));
  const bool goes_as_it_is = !batch.RaisesRevision() || !batch.options.producer_id.empty() ||
                             connection_->options().retry_for.count() == 0;
  if (goes_as_it_is) SetBatch(batch, request);
  ASSIGN_OR_RETURN(const auto response, goes_as_it_is ? connection_->Call(&Stub::Apply, request)
                                                      : ApplyOnce(*connection_, request, batch));
  BatchResult result = FromMessage(response.result());
  if (!std::exchange(result.changes_truncated, false)) return result;
  RETURN_IF_ERROR(Watch(graph,
                        {.after_revision = result.revision - 1,
                         .incarnation = result.incarnation,
                         .progress_interval = std::chrono::milliseconds(100),
                         .view = batch.options.view},
                        [&result](const WatchEvent& event) {
                          if (event.revision == result.revision)
                            result.changes = std::make_shared<Changes>(event.changes);
                          return event.revision < result.revision;
                        }));
  return result;
}

absl::StatusOr<v1::Graph> Client::SetAlgorithm(const std::string& graph,
                                               const std::string& algorithm) const {
  RETURN_IF_ERROR(RequireUtf8("algorithm", algorithm));
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::SetAlgorithmRequest>(graph));
  request.set_algorithm(algorithm);
  ASSIGN_OR_RETURN(const auto response, connection_->Call(&Stub::SetAlgorithm, request));
  return response.graph();
}

absl::StatusOr<v1::QueryResponse> Client::QueryFrom(const std::string& graph, Vertex from,
                                                    Vertex vertex, const ReadOptions& read) const {
  RETURN_IF_ERROR(from.Validate());
  ASSIGN_OR_RETURN(auto request, VertexRequest<v1::QueryRequest>(graph, vertex, read));
  request.set_from_vertex(from.ToString());
  return connection_->Call(&Stub::Query, request);
}

absl::StatusOr<v1::LookUpVerticesResponse> Client::LookUp(const std::string& graph,
                                                          const std::vector<std::string>& vertices,
                                                          const LookUpOptions& options,
                                                          const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, ReadRequest<v1::LookUpVerticesRequest>(graph, read));
  for (const std::string& vertex : vertices) {
    RETURN_IF_ERROR(Vertex(vertex).Validate());
    request.add_vertices(vertex);
  }
  request.set_max_similar(options.max_similar);
  request.set_count_ancestors(options.count_ancestors);
  if (!options.timeout) return connection_->Call(&Stub::LookUpVertices, request);
  v1::LookUpVerticesResponse response;
  RETURN_IF_ERROR(connection_->Attempt(
      [&](Stub& stub, grpc::ClientContext& context) {
        return stub.LookUpVertices(&context, request, &response);
      },
      Connection::kQuick, std::chrono::system_clock::now() + *options.timeout));
  return response;
}

absl::StatusOr<v1::SearchVerticesResponse> Client::SearchVertices(const std::string& graph,
                                                                  const std::string& text,
                                                                  const Page& page,
                                                                  const ReadOptions& read) const {
  RETURN_IF_ERROR(RequireUtf8("text", text));
  ASSIGN_OR_RETURN(auto request, ReadRequest<v1::SearchVerticesRequest>(graph, read));
  request.set_text(text);
  request.set_page_size(page.size);
  request.set_page_token(page.token);
  return connection_->Call(&Stub::SearchVertices, request);
}

absl::StatusOr<v1::ListNeighborsResponse> Client::ListNeighbors(const std::string& graph,
                                                                Vertex vertex, bool backward,
                                                                const Page& page,
                                                                const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, VertexRequest<v1::ListNeighborsRequest>(graph, vertex, read));
  request.set_backward(backward);
  request.set_page_size(page.size);
  request.set_page_token(page.token);
  return connection_->Call(&Stub::ListNeighbors, request);
}

absl::StatusOr<v1::GetImpactTreeResponse> Client::GetImpactTree(const std::string& graph,
                                                                const ImpactTreeOptions& options,
                                                                const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request,
                   options.vertex
                       ? VertexRequest<v1::GetImpactTreeRequest>(graph, *options.vertex, read)
                       : ReadRequest<v1::GetImpactTreeRequest>(graph, read));
  request.set_depth(options.depth);
  request.set_width(options.width);
  return connection_->Call(&Stub::GetImpactTree, request);
}

absl::StatusOr<v1::GetPathResponse> Client::GetPath(const std::string& graph, Vertex vertex,
                                                    const PathOptions& options,
                                                    const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, VertexRequest<v1::GetPathRequest>(graph, vertex, read));
  RETURN_IF_ERROR(SetStart(options.from, request));
  request.set_shortest(options.shortest || !options.any);
  request.set_any_path(options.any);
  return Gather<v1::GetPathResponse>(*connection_, &Stub::GetPath, request);
}

absl::Status Client::ListRoutes(const std::string& graph, Vertex vertex,
                                const std::optional<std::string>& from,
                                const ChunkHandler<v1::ListRoutesResponse>& handler,
                                const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, VertexRequest<v1::ListRoutesRequest>(graph, vertex, read));
  RETURN_IF_ERROR(SetStart(from, request));
  return connection_->Receive(&Stub::ListRoutes, request, handler);
}

absl::Status Client::Traverse(const std::string& graph, const TraverseOptions& options,
                              const ChunkHandler<v1::TraverseResponse>& handler,
                              const ReadOptions& read) const {
  if (options.from && options.to)
    return InvalidArgument("a traversal goes from a vertex or to one, not both");
  ASSIGN_OR_RETURN(auto request, ReadRequest<v1::TraverseRequest>(graph, read));
  RETURN_IF_ERROR(SetStart(options.from, request));
  if (options.to) {
    RETURN_IF_ERROR(Vertex(*options.to).Validate());
    request.set_to_vertex(*options.to);
  }
  if (options.depth) request.set_depth(*options.depth);
  return connection_->Receive(&Stub::Traverse, request, handler);
}

absl::StatusOr<v1::GetImpactResponse> Client::GetImpact(const std::string& graph,
                                                        const std::vector<std::string>& vertices,
                                                        uint64_t top,
                                                        const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, ReadRequest<v1::GetImpactRequest>(graph, read));
  for (const std::string& vertex : vertices) {
    RETURN_IF_ERROR(Vertex(vertex).Validate());
    request.add_vertices(vertex);
  }
  request.set_top(top);
  return Gather<v1::GetImpactResponse>(*connection_, &Stub::GetImpact, request);
}

absl::StatusOr<v1::GetChokepointsResponse> Client::GetChokepoints(const std::string& graph,
                                                                  Vertex vertex,
                                                                  const ReadOptions& read) const {
  ASSIGN_OR_RETURN(const auto request,
                   VertexRequest<v1::GetChokepointsRequest>(graph, vertex, read));
  return Gather<v1::GetChokepointsResponse>(*connection_, &Stub::GetChokepoints, request);
}

absl::StatusOr<BatchResult> Client::WhatIf(const std::string& graph, const Batch& batch) const {
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::WhatIfRequest>(graph));
  RETURN_IF_ERROR(connection_->CheckView(graph, batch.options.view));
  SetBatch(batch, request);
  const auto changes = std::make_shared<Changes>();
  BatchResult result;
  RETURN_IF_ERROR(
      connection_->Receive<v1::WhatIfResponse>(&Stub::WhatIf, request, [&](const auto& chunk) {
        AppendChanges(chunk, *changes);
        result = {.revision = chunk.revision(),
                  .incarnation = chunk.incarnation(),
                  .reachable = {chunk.reachable().begin(), chunk.reachable().end()},
                  .changes = changes};
        return true;
      }));
  return result;
}

absl::StatusOr<v1::WhatIfResponse> Client::SampleWhatIf(const std::string& graph,
                                                        const Batch& batch,
                                                        uint32_t sample_size) const {
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::WhatIfRequest>(graph));
  RETURN_IF_ERROR(connection_->CheckView(graph, batch.options.view));
  SetBatch(batch, request);
  request.set_sample_size(sample_size);
  ASSIGN_OR_RETURN(auto all, Gather<v1::WhatIfResponse>(*connection_, &Stub::WhatIf, request));
  // An older server names them all, and gives no counts.
  all.set_gained_count(std::max<uint64_t>(all.gained_count(), all.gained_size()));
  all.set_lost_count(std::max<uint64_t>(all.lost_count(), all.lost_size()));
  for (auto* names : {all.mutable_gained(), all.mutable_lost()})
    names->erase(names->begin() + std::min<int64_t>(sample_size, names->size()), names->end());
  return all;
}

absl::Status Client::ListVertices(const std::string& graph, bool reachable,
                                  const ChunkHandler<v1::ListVerticesResponse>& handler,
                                  const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, ReadRequest<v1::ListVerticesRequest>(graph, read));
  request.set_unreachable(!reachable);
  return connection_->Receive(&Stub::ListVertices, request, handler);
}

absl::Status Client::Export(const std::string& graph, bool with_vertices,
                            const ChunkHandler<v1::ExportResponse>& handler,
                            const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, ReadRequest<v1::ExportRequest>(graph, read));
  request.set_with_vertices(with_vertices);
  return connection_->Receive(&Stub::Export, request, handler);
}

absl::Status Client::ExportAll(const std::string& graph,
                               const ChunkHandler<v1::ExportResponse>& handler,
                               const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, ReadRequest<v1::ExportRequest>(graph, read));
  request.set_with_vertices(true);
  request.set_with_views(true);
  return connection_->Receive(&Stub::Export, request, handler);
}

absl::StatusOr<Producer> Client::OpenProducer(const std::string& graph,
                                              ProducerOptions options) const {
  RETURN_IF_ERROR(RequireUtf8("graph name", graph));
  RETURN_IF_ERROR(RequireUtf8("incarnation", options.incarnation));
  const size_t batch_size = options.batch_size;
  ASSIGN_OR_RETURN(auto pipeline, Pipeline::Open(connection_, graph, std::move(options)));
  return Producer(std::move(pipeline), batch_size);
}

}  // namespace reach
