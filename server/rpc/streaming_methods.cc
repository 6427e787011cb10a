// The methods whose answer may be too large for one message.

#include <utility>

#include "server/rpc/exchange.h"
#include "server/runtime/reads.h"

namespace reachd::methods {
namespace {

// Sends a `T` as a row of responses. `fill` adds the next part to one, and says whether it is the
// last.
template <typename Response, typename T, typename Filler>
class Chunks final : public MessageSource {
 public:
  Chunks(T answer, Filler fill) : answer_(std::move(answer)), fill_(std::move(fill)) {}

  Step Next() override {
    Response response;
    response.set_revision(answer_.revision);
    response.set_incarnation(answer_.incarnation);
    const bool last = fill_(answer_, response);
    return {.message = response.SerializeAsString(),
            .end = last ? std::optional(absl::OkStatus()) : std::nullopt};
  }

 private:
  const T answer_;
  Filler fill_;
};

template <typename Response, typename T, typename Filler>
Reply<T> InChunks(StreamingCall& call, Filler fill) {
  return [reply = std::move(call.reply), fill](absl::StatusOr<T> answer) mutable {
    if (!answer.ok()) return std::move(reply)(answer.status());
    std::move(reply)(std::make_unique<Chunks<Response, T, Filler>>(std::move(*answer), fill));
  };
}

template <typename Response>
Reply<AtRevision<reach::VertexList>> VerticesInChunks(StreamingCall& call) {
  return InChunks<Response, AtRevision<reach::VertexList>>(
      call, [next = size_t{0}](const auto& list, Response& response) mutable {
        size_t room = kChunkBytes;
        return AddVertices(list.value, next, room, *response.mutable_vertices());
      });
}

// Returns whether the reader is at its end.
bool FillExport(GraphImage::Reader& reader, bool with_vertices, v1::ExportResponse& response) {
  for (size_t bytes = 0; bytes < kChunkBytes; bytes += kBytesPerEntry) {
    if (const auto vertex = with_vertices ? reader.NextVertex() : std::nullopt) {
      v1::ExportedVertex& entry = *response.add_vertices();
      entry.set_name(vertex->name.ToString());
      entry.set_source(vertex->source);
      entry.set_reachable(vertex->reachable);
      entry.set_added(vertex->pinned);
      bytes += entry.name().size();
    } else if (const auto edge = reader.NextEdge()) {
      v1::Edge& entry = *response.add_edges();
      entry.set_from_vertex(edge->first.ToString());
      entry.set_to_vertex(edge->second.ToString());
      bytes += entry.from_vertex().size() + entry.to_vertex().size();
    } else {
      return true;
    }
  }
  return false;
}

}  // namespace

absl::Status GetPath(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::GetPathRequest>());
  ASSIGN_OR_RETURN(PathQuestion question, ToPathQuestion(request));
  question.shortest = request.shortest();
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  FindPath(*graph, std::move(question), call.call,
           InChunks<v1::GetPathResponse, AtRevision<FoundPath>>(
               call, [next = size_t{0}](const auto& path, auto& response) mutable {
                 size_t room = kChunkBytes;
                 response.set_unknown(path.value.unknown);
                 response.set_from_unknown(path.value.from_unknown);
                 return AddVertices(path.value.vertices, next, room, *response.mutable_vertices());
               }));
  return absl::OkStatus();
}

absl::Status ListVertices(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::ListVerticesRequest>());
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  List(*graph, request.unreachable() ? Listing::kUnreachable : Listing::kReachable, call.call,
       VerticesInChunks<v1::ListVerticesResponse>(call));
  return absl::OkStatus();
}

absl::Status Export(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::ExportRequest>());
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  TakeImage(*graph, call.call,
            InChunks<v1::ExportResponse, AtRevision<ImageAndSummary>>(
                call, [with_vertices = request.with_vertices(),
                       reader = std::optional<GraphImage::Reader>()](
                          const auto& image, v1::ExportResponse& response) mutable {
                  if (!reader) {
                    reader.emplace(*image.value.image);
                    Fill(image.value.summary, *response.mutable_graph());
                  }
                  return FillExport(*reader, with_vertices, response);
                }));
  return absl::OkStatus();
}

absl::Status WhatIf(StreamingCall& call) {
  v1::WhatIfRequest request;
  ASSIGN_OR_RETURN(reach::Batch batch, ParseBatchRequest(call.request, request));
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  reachd::WhatIf(*graph, std::move(batch), call.call,
                 InChunks<v1::WhatIfResponse, reach::BatchResult>(
                     call, [chunker = ChangeChunker()](const auto& result, auto& response) mutable {
                       const bool last = chunker.Fill(*result.changes, kChunkBytes, response);
                       if (last)
                         response.mutable_reachable()->Add(result.reachable.begin(),
                                                           result.reachable.end());
                       return last;
                     }));
  return absl::OkStatus();
}

}  // namespace reachd::methods
