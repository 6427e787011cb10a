#include "server/runtime/reads.h"

#include <set>
#include <utility>

#include "reach/errors.h"
#include "reach/text.h"

namespace reachd {
namespace {

using reach::VertexList;

constexpr size_t kDescribedSources = 1000;

template <typename T>
AtRevision<T> Now(const GraphState& state, T value) {
  return {state.revision(), state.incarnation(), std::move(value)};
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

VertexList ReachableAmong(Engine& engine, const std::vector<std::string>& vertices) {
  if (vertices.empty()) return ListVertices(engine, /*reachable=*/true);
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
              Reply<AtRevision<VertexList>> reply) {
  graph.Read<AtRevision<VertexList>>(
      call,
      [&graph, call, question = std::move(question)](
          GraphState& state) -> absl::StatusOr<AtRevision<VertexList>> {
        ASSIGN_OR_RETURN(VertexList path,
                         state.paths().Find(question, [&] { return graph.StillWanted(call); }));
        return Now(state, std::move(path));
      },
      std::move(reply));
}

void List(HostedGraph& graph, bool reachable, const Call& call,
          Reply<AtRevision<VertexList>> reply) {
  graph.Read<AtRevision<VertexList>>(
      call,
      [reachable](GraphState& state) {
        return Now(state, ListVertices(state.engine(), reachable));
      },
      std::move(reply));
}

void TakeImage(HostedGraph& graph, const Call& call,
               Reply<AtRevision<std::shared_ptr<const GraphImage>>> reply) {
  graph.Read<AtRevision<std::shared_ptr<const GraphImage>>>(
      call, [](GraphState& state) { return Now(state, state.Image()); }, std::move(reply));
}

void WhatIf(HostedGraph& graph, reach::Batch batch, const Call& call,
            Reply<reach::BatchResult> reply) {
  const size_t bytes = batch.bytes();
  graph.Read<reach::BatchResult>(
      call, [batch = std::move(batch)](GraphState& state) { return state.Try(batch); },
      std::move(reply), bytes);
}

void StartWatch(HostedGraph& graph, WatchStart start, const Call& call,
                Reply<AtRevision<VertexList>> reply) {
  graph.Read<AtRevision<VertexList>>(
      call,
      [&graph,
       start = std::move(start)](GraphState& state) -> absl::StatusOr<AtRevision<VertexList>> {
        RETURN_IF_ERROR(CheckStart(start, state, graph.feed()));
        state.engine().TrackChanges();
        AtRevision<VertexList> first =
            Now(state,
                start.with_current ? ReachableAmong(state.engine(), start.vertices) : VertexList());
        first.revision = start.after_revision.value_or(first.revision);
        return first;
      },
      std::move(reply));
}

}  // namespace reachd
