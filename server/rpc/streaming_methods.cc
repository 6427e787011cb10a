// The methods whose answer may be too large for one message.

#include <utility>

#include "server/rpc/exchange.h"
#include "server/rpc/pooled_source.h"
#include "server/runtime/reads.h"

namespace reachd::methods {
namespace {

using Image = AtRevision<ImageAndSummary>;

// Each message is made in one go, so it is kept short. An image is read in stretches, and its
// messages may be longer by one of those.
constexpr size_t kMessageBytes = size_t{48} << 10;

constexpr uint32_t kLargestSample = 100;

constexpr size_t kFewVertices = 256;
bool IsSmall(const reach::BatchResult& result) { return result.changes->size() <= kFewVertices; }
template <typename T>
bool IsSmall(const AtRevision<T>& answer) {
  if constexpr (requires { answer.value.vertices; })
    return answer.value.vertices.size() <= kFewVertices;
  return false;
}

// Sends a `T` as a row of responses. `fill` adds the next part to one, and says whether it is the
// last. The `T` stays where it is, so `fill` may keep a reader of it. `is_brief` promises a
// small response for any `T`.
template <typename Response, typename T, typename Filler>
Reply<T> InChunks(StreamingCall& call, Worker& pool, Filler fill, bool is_brief = false) {
  return [&pool, is_brief, reply = std::move(call.reply),
          fill = std::move(fill)](absl::StatusOr<T> outcome) mutable {
    if (!outcome.ok()) return std::move(reply)(outcome.status());
    const bool is_small = is_brief || IsSmall(*outcome);
    MakeStep make = [answer = std::make_unique<const T>(std::move(*outcome)),
                     fill = std::move(fill)]() mutable -> MessageSource::Step {
      google::protobuf::Arena arena;
      auto& response = *google::protobuf::Arena::CreateMessage<Response>(&arena);
      response.set_revision(answer->revision);
      response.set_incarnation(answer->incarnation);
      const absl::StatusOr<bool> last = fill(*answer, response);
      if (!last.ok()) return {.end = last.status()};
      return {.message = response.SerializeAsString(),
              .end = *last ? std::optional(absl::OkStatus()) : std::nullopt};
    };
    std::move(reply)(is_small ? AtOnce(std::move(make)) : OnPool(pool, std::move(make)));
  };
}

// For a `T` with `vertices`. `describe` fills in the rest of each response.
template <typename Response, typename T, typename Describe>
Reply<AtRevision<T>> VerticesInChunks(StreamingCall& call, HostedGraph& graph, Describe describe) {
  return InChunks<Response, AtRevision<T>>(
      call, graph.read_pool(),
      [describe, next = size_t{0}](const AtRevision<T>& answer, Response& response) mutable {
        size_t room = kMessageBytes;
        describe(answer.value, response);
        return AddVertices(answer.value.vertices, next, room, *response.mutable_vertices());
      });
}

// These four return whether they are at the end.
bool FillImpacts(const std::vector<VertexImpact>& impacts, size_t& next,
                 v1::GetImpactResponse& response) {
  for (size_t bytes = 0; bytes < kMessageBytes && next < impacts.size(); ++next) {
    v1::Impact& entry = *response.add_impacts();
    entry.set_vertex(impacts[next].vertex);
    entry.set_lost(impacts[next].lost);
    entry.set_unknown(impacts[next].unknown);
    bytes += entry.vertex().size() + 2 * kBytesPerEntry;
  }
  return next == impacts.size();
}

bool FillWhatIf(const reach::BatchResult& result, std::optional<uint32_t> sample,
                ChangeChunker& chunker, v1::WhatIfResponse& response) {
  const auto& [gained, lost] = *result.changes;
  response.set_gained_count(gained.size());
  response.set_lost_count(lost.size());
  if (!sample && !chunker.Fill(*result.changes, kMessageBytes, response)) return false;
  for (size_t i = 0; i < sample.value_or(0); ++i) {
    if (i < gained.size()) response.add_gained(gained[i].ToString());
    if (i < lost.size()) response.add_lost(lost[i].ToString());
  }
  response.mutable_reachable()->Add(result.reachable.begin(), result.reachable.end());
  return true;
}

absl::StatusOr<bool> FillListing(VertexReader& reader, v1::ListVerticesResponse& response) {
  reach::VertexList names;
  while (!reader.is_done() && names.bytes() < kMessageBytes)
    RETURN_IF_ERROR(reader.AddNextNames(names));
  for (size_t i = 0; i < names.size(); ++i) response.add_vertices(names[i].ToString());
  return reader.is_done();
}

template <typename Response>
absl::StatusOr<bool> FillExport(GraphReader& reader, Response& response) {
  for (size_t bytes = 0; bytes < kMessageBytes && !reader.is_done();) {
    ASSIGN_OR_RETURN(const GraphReader::Stretch stretch, reader.Next());
    for (size_t i = 0; i < stretch.vertices.size(); ++i) {
      v1::ExportedVertex& entry = *response.add_vertices();
      entry.set_name(stretch.vertices[i].ToString());
      entry.set_source(stretch.flags[i].source);
      entry.set_reachable(stretch.flags[i].reachable);
      entry.set_added(stretch.flags[i].pinned);
    }
    for (size_t i = 0; i < stretch.tails.size(); ++i) {
      v1::Edge& entry = *response.add_edges();
      entry.set_from_vertex(stretch.tails[i].ToString());
      entry.set_to_vertex(stretch.heads[i].ToString());
    }
    bytes += stretch.vertices.bytes() + stretch.tails.bytes() + stretch.heads.bytes();
  }
  return reader.is_done();
}

// Spreads views over the responses of an export.
class ViewChunker {
 public:
  // Returns whether all are out.
  bool Fill(const std::vector<ViewDefinition>& views, v1::ExportResponse& response) {
    for (size_t bytes = 0; view_ < views.size(); ++view_, source_ = 0) {
      v1::View& part = *response.add_views();
      reachd::Fill(views[view_], part);
      for (const std::vector<std::string>& sources = views[view_].sources; source_ < sources.size();
           ++source_) {
        if (bytes >= kMessageBytes) return false;
        part.add_sources(sources[source_]);
        bytes += sources[source_].size() + kBytesPerEntry;
      }
    }
    return true;
  }

 private:
  size_t view_ = 0;
  size_t source_ = 0;
};

}  // namespace

absl::Status GetPath(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::GetPathRequest>());
  ASSIGN_OR_RETURN(PathQuestion question, ToPathQuestion(request));
  question.shortest = request.shortest() || !request.any_path();
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  FindPath(*graph, std::move(question), call.call,
           VerticesInChunks<v1::GetPathResponse, FoundPath>(
               call, *graph, [](const auto& path, auto& response) {
                 response.set_unknown(path.unknown);
                 response.set_from_unknown(path.from_unknown);
               }));
  return absl::OkStatus();
}

absl::Status ListRoutes(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::ListRoutesRequest>());
  ASSIGN_OR_RETURN(PathQuestion question, ToPathQuestion(request));
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  FindRoutes(
      *graph, std::move(question), call.call,
      InChunks<v1::ListRoutesResponse, AtRevision<Routes>>(
          call, graph->read_pool(),
          [reader = std::unique_ptr<GraphReader>()](const auto& routes, auto& response) mutable {
            if (!reader) reader = std::make_unique<GraphReader>(routes.value.image, true);
            response.set_reachable(routes.value.reachable);
            response.set_unknown(routes.value.unknown);
            response.set_from_unknown(routes.value.from_unknown);
            return FillExport(*reader, response);
          }));
  return absl::OkStatus();
}

absl::Status Traverse(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::TraverseRequest>());
  TraversalQuestion question;
  if (request.has_from_vertex()) question.start = request.from_vertex();
  if (request.has_to_vertex()) {
    RETURN_IF_ERROR(call.RefuseView());
    question = {request.to_vertex(), Direction::kBackward};
  }
  if (request.has_depth()) question.depth = request.depth();
  if (question.start) RETURN_IF_ERROR(reach::Vertex(*question.start).Validate());
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  reachd::Traverse(*graph, std::move(question), call.call,
                   VerticesInChunks<v1::TraverseResponse, Reached>(
                       call, *graph, [](const auto& found, auto& response) {
                         response.set_unknown(found.unknown);
                       }));
  return absl::OkStatus();
}

absl::Status GetImpact(StreamingCall& call) {
  constexpr uint64_t kDefaultTop = 20;
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::GetImpactRequest>());
  ImpactQuestion question{{request.vertices().begin(), request.vertices().end()}, request.top()};
  for (const std::string& vertex : question.vertices)
    RETURN_IF_ERROR(reach::Vertex(vertex).Validate());
  if (question.top == 0)
    question.top = question.vertices.empty() ? kDefaultTop : question.vertices.size();
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  FindImpact(*graph, std::move(question), call.call,
             InChunks<v1::GetImpactResponse, AtRevision<std::vector<VertexImpact>>>(
                 call, graph->read_pool(),
                 [next = size_t{0}](const auto& impacts, auto& response) mutable {
                   return FillImpacts(impacts.value, next, response);
                 }));
  return absl::OkStatus();
}

absl::Status GetChokepoints(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::GetChokepointsRequest>());
  RETURN_IF_ERROR(reach::Vertex(request.vertex()).Validate());
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  FindChokepoints(*graph, request.vertex(), call.call,
                  VerticesInChunks<v1::GetChokepointsResponse, Chokepoints>(
                      call, *graph, [](const auto& found, auto& response) {
                        response.set_reachable(found.reachable);
                        response.set_unknown(found.unknown);
                      }));
  return absl::OkStatus();
}

absl::Status ListVertices(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::ListVerticesRequest>());
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  const Listing listing = request.unreachable() ? Listing::kUnreachable : Listing::kReachable;
  TakeImage(*graph, {}, call.call,
            InChunks<v1::ListVerticesResponse, Image>(
                call, graph->read_pool(),
                [listing, reader = std::unique_ptr<VertexReader>()](const Image& whole,
                                                                    auto& response) mutable {
                  if (!reader) reader = std::make_unique<VertexReader>(whole.value.image, listing);
                  return FillListing(*reader, response);
                }));
  return absl::OkStatus();
}

absl::Status Export(StreamingCall& call) {
  ASSIGN_OR_RETURN(const auto request, call.Parse<v1::ExportRequest>());
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  TakeImage(
      *graph, {{.forward = true}, request.with_views()}, call.call,
      InChunks<v1::ExportResponse, Image>(
          call, graph->read_pool(),
          [with_vertices = request.with_vertices(), views = ViewChunker(),
           reader = std::unique_ptr<GraphReader>()](const Image& whole, auto& response) mutable {
            if (!reader) {
              reader = std::make_unique<GraphReader>(whole.value.image, with_vertices);
              Fill(whole.value.summary, *response.mutable_graph());
            }
            return views.Fill(whole.value.views, response) ? FillExport(*reader, response) : false;
          }));
  return absl::OkStatus();
}

absl::Status WhatIf(StreamingCall& call) {
  v1::WhatIfRequest request;
  ASSIGN_OR_RETURN(reach::Batch batch, ParseBatchRequest(call.request, request));
  ASSIGN_OR_RETURN(const auto graph, call.Enter());
  std::optional<uint32_t> sample;
  if (request.has_sample_size()) sample = std::min(request.sample_size(), kLargestSample);
  graph->WhatIf(
      std::move(batch), call.call,
      InChunks<v1::WhatIfResponse, reach::BatchResult>(
          call, graph->read_pool(),
          [sample, chunker = ChangeChunker()](const auto& result, auto& response) mutable {
            return FillWhatIf(result, sample, chunker, response);
          },
          /*is_brief=*/sample.has_value()));
  return absl::OkStatus();
}

}  // namespace reachd::methods
