#ifndef CLIENT_LIB_REQUESTS_H_
#define CLIENT_LIB_REQUESTS_H_

#include <optional>
#include <string>

#include "client/lib/connection.h"
#include "client/lib/messages.h"
#include "reach/filter_message.h"

// What the calls of Client share.
namespace reach {

using Stub = Connection::ServiceStub;

template <typename Request>
absl::StatusOr<Request> ReadRequest(const std::string& graph, const ReadOptions& read) {
  ASSIGN_OR_RETURN(Request request, RequestFor<Request>(graph));
  if (read.min_revision) request.set_min_revision(*read.min_revision);
  if constexpr (requires { request.view(); }) {
    RETURN_IF_ERROR(RequireUtf8("view name", read.view));
    request.set_view(read.view);
  }
  if constexpr (requires { request.filter(); }) {
    RETURN_IF_ERROR(read.filter.Validate());
    SetFilter(read.filter, request);
  }
  if constexpr (requires { request.with_kinds(); }) request.set_with_kinds(read.with_kinds);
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

// Adds each of `vertices` to a repeated field.
inline absl::Status AddVertices(const std::vector<std::string>& vertices,
                                google::protobuf::RepeatedPtrField<std::string>& field) {
  for (const std::string& vertex : vertices) RETURN_IF_ERROR(Vertex(vertex).Validate());
  field.Add(vertices.begin(), vertices.end());
  return absl::OkStatus();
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

}  // namespace reach

#endif  // CLIENT_LIB_REQUESTS_H_
