// The calls that ask a question.

#include <utility>

#include "client/lib/requests.h"

namespace reach {
namespace {

template <typename Request>
absl::Status SetStart(const std::optional<std::string>& from, Request& request) {
  if (!from) return absl::OkStatus();
  RETURN_IF_ERROR(Vertex(*from).Validate());
  request.set_from_vertex(*from);
  return absl::OkStatus();
}

// A cluster of the first two releases could lose an export's last message, and still succeed.
absl::Status ExportWhole(Connection& connection, const v1::ExportRequest& request,
                         const ChunkHandler<v1::ExportResponse>& handler) {
  uint64_t announced = 0;
  uint64_t sent = 0;
  bool wanted = true;
  RETURN_IF_ERROR(
      connection.Receive<v1::ExportResponse>(&Stub::Export, request, [&](const auto& chunk) {
        announced += chunk.graph().edges();
        sent += chunk.edges_size();
        return wanted = handler(chunk);
      }));
  if (sent == announced || !wanted || request.has_filter()) return absl::OkStatus();
  return Error(absl::StatusCode::kDataLoss,
               "the server has sent {} of {} edges; try again, or upgrade it", sent, announced);
}

}  // namespace

absl::StatusOr<v1::QueryResponse> Client::Query(const std::string& graph, Vertex vertex,
                                                const ReadOptions& read) const {
  ASSIGN_OR_RETURN(const auto request, VertexRequest<v1::QueryRequest>(graph, vertex, read));
  return connection_->Call(&Stub::Query, request);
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
  RETURN_IF_ERROR(AddVertices(vertices, *request.mutable_vertices()));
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

absl::StatusOr<v1::ListKindsResponse> Client::ListKinds(const std::string& graph,
                                                        const ReadOptions& read) const {
  ASSIGN_OR_RETURN(const auto request, ReadRequest<v1::ListKindsRequest>(graph, read));
  return connection_->Call(&Stub::ListKinds, request);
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
  page.reachable ? request.set_reachable(*page.reachable) : request.clear_view();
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
  RETURN_IF_ERROR(AddVertices(vertices, *request.mutable_vertices()));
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

absl::StatusOr<v1::ListDownResponse> Client::ListDown(const std::string& graph,
                                                      const ReadOptions& read) const {
  ASSIGN_OR_RETURN(const auto request, ReadRequest<v1::ListDownRequest>(graph, read));
  return Gather<v1::ListDownResponse>(*connection_, &Stub::ListDown, request);
}

absl::StatusOr<v1::ListCausesResponse> Client::ListCauses(const std::string& graph,
                                                          const CausesOptions& options,
                                                          const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, options.vertex ? VertexRequest<v1::ListCausesRequest>(
                                                      graph, *options.vertex, read)
                                                : ReadRequest<v1::ListCausesRequest>(graph, read));
  request.set_with_ways(options.with_ways);
  return Gather<v1::ListCausesResponse>(*connection_, &Stub::ListCauses, request);
}

absl::StatusOr<v1::ListCyclesResponse> Client::ListCycles(const std::string& graph, bool members,
                                                          const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, ReadRequest<v1::ListCyclesRequest>(graph, read));
  request.set_members(members);
  ASSIGN_OR_RETURN(auto all,
                   Gather<v1::ListCyclesResponse>(*connection_, &Stub::ListCycles, request));
  google::protobuf::RepeatedPtrField<v1::Cycle> parts;
  parts.Swap(all.mutable_cycles());
  v1::Cycle* open = nullptr;
  for (const v1::Cycle& part : parts) {
    if (open == nullptr) open = all.add_cycles();
    open->MergeFrom(part);
    open->clear_continues();
    if (!part.continues()) open = nullptr;
  }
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
  return ExportWhole(*connection_, request, handler);
}

absl::Status Client::ExportAll(const std::string& graph,
                               const ChunkHandler<v1::ExportResponse>& handler,
                               const ReadOptions& read) const {
  ASSIGN_OR_RETURN(auto request, ReadRequest<v1::ExportRequest>(graph, read));
  request.set_with_vertices(true);
  request.set_with_views(true);
  request.set_with_kinds(true);
  return ExportWhole(*connection_, request, handler);
}

}  // namespace reach
