#include "server/runtime/reads.h"

#include <set>
#include <utility>

#include "reach/errors.h"
#include "reach/text.h"

namespace reachd {
namespace {

using reach::VertexList;

constexpr size_t kDescribedSources = 1000;

// Queues `read`, which returns a StatusOr<T>, for a graph that is complete.
template <typename T, typename Reader>
void ReadAtRevision(HostedGraph& graph, const Call& call, Reply<AtRevision<T>> reply, Reader read,
                    size_t bytes = 0) {
  graph.Read<AtRevision<T>>(
      call,
      [read = std::move(read)](GraphState& state) -> absl::StatusOr<AtRevision<T>> {
        RETURN_IF_ERROR(state.CheckComplete());
        ASSIGN_OR_RETURN(T value, read(state));
        if constexpr (std::is_same_v<T, VertexList>) {
          RETURN_IF_ERROR(CheckRoomToHold(state.limits(), value.bytes()));
        }
        return AtRevision<T>{state.revision(), state.incarnation(), std::move(value)};
      },
      std::move(reply), bytes);
}

absl::StatusOr<VertexList> ListWithinMemory(GraphState& state, Listing listing) {
  RETURN_IF_ERROR(CheckMemory(state.limits(), state.engine().vertex_count() * sizeof(uint64_t)));
  return ListVertices(state.engine(), listing);
}

absl::Status CheckStart(const WatchStart& start, const GraphState& state, const ChangeFeed& feed) {
  if (!start.incarnation.empty() && start.incarnation != state.incarnation()) {
    return NotInHistory(absl::StatusCode::kFailedPrecondition,
                        fmt::format("the graph has been replaced: its incarnation is {}, not {}",
                                    state.incarnation(), reach::Quoted(start.incarnation)),
                        feed.oldest_revision());
  }
  if (start.after_revision > state.revision()) {
    return NotInHistory(absl::StatusCode::kOutOfRange,
                        fmt::format("revision {} lies ahead of the graph, which is at {}",
                                    *start.after_revision, state.revision()),
                        feed.oldest_revision());
  }
  return absl::OkStatus();
}

absl::StatusOr<VertexList> ReachableAmong(GraphState& state,
                                          const std::vector<std::string>& vertices) {
  if (vertices.empty()) return ListWithinMemory(state, Listing::kReachable);
  Engine& engine = state.engine();
  const VertexSet& reachable = engine.algorithm().Reachable();
  VertexList list;
  for (const std::string& vertex : std::set(vertices.begin(), vertices.end())) {
    if (reachable.Contains(engine.names().Find(vertex))) list.Add(vertex);
  }
  return list;
}

}  // namespace

void Describe(HostedGraph& graph, const Call& call, Reply<GraphDescription> reply) {
  graph.Read<GraphDescription>(
      call,
      [&graph](GraphState& state) {
        return GraphDescription{.summary = graph.WithCore(state.Summarize()),
                                .reachable = state.engine().CountReachable(),
                                .sources = state.engine().Sources(kDescribedSources)};
      },
      std::move(reply));
}

void FindPath(HostedGraph& graph, PathQuestion question, const Call& call,
              Reply<AtRevision<FoundPath>> reply) {
  ReadAtRevision<FoundPath>(
      graph, call, std::move(reply),
      [&graph, call,
       question = std::move(question)](GraphState& state) -> absl::StatusOr<FoundPath> {
        const VertexNames& names = state.engine().names();
        ASSIGN_OR_RETURN(VertexList path,
                         state.paths().Find(question, [&] { return graph.StillWanted(call); }));
        RETURN_IF_ERROR(CheckRoomToHold(state.limits(), path.bytes()));
        return FoundPath{std::move(path), names.Find(question.to) == kNoVertex,
                         question.from && names.Find(*question.from) == kNoVertex};
      });
}

void LookUpVertices(HostedGraph& graph, LookUpQuestion question, const Call& call,
                    Reply<AtRevision<LookUpAnswer>> reply) {
  ReadAtRevision<LookUpAnswer>(
      graph, call, std::move(reply), [question = std::move(question)](GraphState& state) {
        return absl::StatusOr<LookUpAnswer>(LookUp(state.engine(), question));
      });
}

void List(HostedGraph& graph, Listing listing, const Call& call,
          Reply<AtRevision<VertexList>> reply) {
  ReadAtRevision<VertexList>(graph, call, std::move(reply), [listing](GraphState& state) {
    return ListWithinMemory(state, listing);
  });
}

void TakeImage(HostedGraph& graph, const Call& call, Reply<AtRevision<ImageAndSummary>> reply) {
  ReadAtRevision<ImageAndSummary>(graph, call, std::move(reply),
                                  [](GraphState& state) -> absl::StatusOr<ImageAndSummary> {
                                    ASSIGN_OR_RETURN(auto image, state.Image());
                                    return ImageAndSummary{std::move(image), state.Summarize()};
                                  });
}

void WhatIf(HostedGraph& graph, reach::Batch batch, const Call& call,
            Reply<reach::BatchResult> reply) {
  const size_t bytes = batch.bytes();
  graph.Read<reach::BatchResult>(
      call,
      [batch = std::move(batch)](GraphState& state) -> absl::StatusOr<reach::BatchResult> {
        RETURN_IF_ERROR(state.CheckComplete());
        ASSIGN_OR_RETURN(reach::BatchResult result, state.Try(batch));
        RETURN_IF_ERROR(CheckRoomToHold(
            state.limits(), result.changes->gained.bytes() + result.changes->lost.bytes()));
        return result;
      },
      std::move(reply), bytes);
}

void StartWatch(HostedGraph& graph, WatchStart start, const Call& call,
                Reply<AtRevision<VertexList>> reply) {
  // The names stand in the request, here, and in the watcher's own set.
  size_t bytes = 0;
  for (const std::string& vertex : start.vertices)
    bytes += 3 * (2 * sizeof(std::string) + vertex.size());
  ReadAtRevision<VertexList>(
      graph, call, std::move(reply),
      [&graph, bytes, start = std::move(start)](GraphState& state) -> absl::StatusOr<VertexList> {
        RETURN_IF_ERROR(CheckStart(start, state, graph.feed()));
        RETURN_IF_ERROR(CheckRoomToHold(state.limits(), bytes));
        state.engine().TrackChanges();
        return start.with_current ? ReachableAmong(state, start.vertices) : VertexList();
      },
      bytes);
}

}  // namespace reachd
