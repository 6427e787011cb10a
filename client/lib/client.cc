#include "reach/client.h"

#include <utility>

#include "client/lib/connection.h"
#include "client/lib/messages.h"
#include "client/lib/pipeline.h"
#include "reach/errors.h"
#include "reach/text.h"

namespace reach {
namespace {

using Stub = Connection::ServiceStub;

// Protobuf would send text that is not UTF-8, and print a complaint of its own.
absl::Status RequireUtf8(const char* what, const std::string& text) {
  return IsUtf8(text) ? absl::OkStatus()
                      : InvalidArgument("{} {} is not UTF-8", what, Quoted(text));
}

template <typename Request>
absl::StatusOr<Request> RequestFor(const std::string& graph) {
  RETURN_IF_ERROR(RequireUtf8("graph name", graph));
  Request request;
  request.set_graph(graph);
  return request;
}

template <typename Request>
absl::StatusOr<Request> EdgeRequest(const std::string& graph, Vertex from, Vertex to) {
  RETURN_IF_ERROR(from.Validate());
  RETURN_IF_ERROR(to.Validate());
  ASSIGN_OR_RETURN(Request request, RequestFor<Request>(graph));
  request.set_from_vertex(from.ToString());
  request.set_to_vertex(to.ToString());
  return request;
}

}  // namespace

Client::Client(const ClientOptions& options) : connection_(std::make_shared<Connection>(options)) {}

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

absl::StatusOr<v1::DeleteGraphResponse> Client::DeleteGraph(const std::string& graph) const {
  ASSIGN_OR_RETURN(const auto request, RequestFor<v1::DeleteGraphRequest>(graph));
  return connection_->Call(&Stub::DeleteGraph, request);
}

absl::StatusOr<v1::GetMetricsResponse> Client::GetMetrics(const std::string& graph) const {
  ASSIGN_OR_RETURN(const auto request, RequestFor<v1::GetMetricsRequest>(graph));
  return connection_->Call(&Stub::GetMetrics, request);
}

absl::StatusOr<v1::InsertEdgeResponse> Client::InsertEdge(const std::string& graph, Vertex from,
                                                          Vertex to) const {
  ASSIGN_OR_RETURN(const auto request, EdgeRequest<v1::InsertEdgeRequest>(graph, from, to));
  return connection_->Call(&Stub::InsertEdge, request);
}

absl::StatusOr<v1::DeleteEdgeResponse> Client::DeleteEdge(const std::string& graph, Vertex from,
                                                          Vertex to) const {
  ASSIGN_OR_RETURN(const auto request, EdgeRequest<v1::DeleteEdgeRequest>(graph, from, to));
  return connection_->Call(&Stub::DeleteEdge, request);
}

absl::StatusOr<v1::QueryResponse> Client::Query(const std::string& graph, Vertex vertex) const {
  RETURN_IF_ERROR(vertex.Validate());
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::QueryRequest>(graph));
  request.set_vertex(vertex.ToString());
  return connection_->Call(&Stub::Query, request);
}

absl::StatusOr<BatchResult> Client::Apply(const std::string& graph, const Batch& batch) const {
  ASSIGN_OR_RETURN(auto request, RequestFor<v1::ApplyRequest>(graph));
  SetBatch(batch, request);
  ASSIGN_OR_RETURN(const auto response, connection_->Call(&Stub::Apply, request));
  return FromMessage(response.result());
}

absl::StatusOr<Producer> Client::OpenProducer(const std::string& graph,
                                              ProducerOptions options) const {
  RETURN_IF_ERROR(RequireUtf8("graph name", graph));
  const size_t batch_size = options.batch_size;
  ASSIGN_OR_RETURN(auto pipeline, Pipeline::Open(connection_, graph, std::move(options)));
  return Producer(std::move(pipeline), batch_size);
}

}  // namespace reach
