#include "server/runtime/reads.h"

#include <algorithm>
#include <set>
#include <utility>

#include "base/errors.h"
#include "base/text.h"

namespace reachd {
namespace {

using reach::VertexList;

constexpr size_t kDescribedSources = 1000;
constexpr size_t kListedViewSources = 50;
constexpr size_t kMostWaitingReads = 4096;

// On the journal's thread, once what the read has seen may be shown.
template <typename T>
void Continue(AtRevision<BegunRead<T>> begun, Worker& pool, Interruption interruption,
              Reply<AtRevision<T>> reply) {
  if (T* answer = std::get_if<T>(&begun.value))
    return std::move(reply)(
        AtRevision<T>{begun.revision, begun.incarnation, std::move(*answer), begun.view});
  if (pool.backlog().tasks >= kMostWaitingReads) {
    return std::move(reply)(reach::Error(absl::StatusCode::kResourceExhausted,
                                         "{} long reads are waiting already; retry later",
                                         kMostWaitingReads));
  }
  pool.Post([begun = std::move(begun), interruption = std::move(interruption),
             reply = std::move(reply)](bool) mutable {
    absl::StatusOr<T> answer =
        interruption().ok() ? std::get<LongRead<T>>(begun.value)(interruption) : interruption();
    begun.value = T();  // Lets go of the version.
    if (!answer.ok()) return std::move(reply)(answer.status());
    std::move(reply)(
        AtRevision<T>{begun.revision, begun.incarnation, std::move(*answer), begun.view});
  });
}

// Runs `begin`, which takes the state and the call's view and returns a StatusOr<BegunRead<T>>, on
// the writer thread, and then whatever that leaves to do on the pool.
template <typename T, typename Begin>
void ReadAtRevision(HostedGraph& graph, const Call& call, Reply<AtRevision<T>> reply, Begin begin,
                    size_t bytes = 0) {
  using Begun = AtRevision<BegunRead<T>>;
  graph.Read<Begun>(
      call,
      [begin = std::move(begin), name = call.view](GraphState& state) -> absl::StatusOr<Begun> {
        RETURN_IF_ERROR(state.CheckComplete());
        ASSIGN_OR_RETURN(const View* view, state.FindView(name));
        ASSIGN_OR_RETURN(BegunRead<T> read, absl::StatusOr<BegunRead<T>>(begin(state, *view)));
        return Begun{state.revision(), state.incarnation(), std::move(read), view->id};
      },
      [&pool = graph.read_pool(), interruption = graph.InterruptionOf(call),
       reply = std::move(reply)](absl::StatusOr<Begun> begun) mutable {
        if (!begun.ok()) return std::move(reply)(begun.status());
        Continue(std::move(*begun), pool, std::move(interruption), std::move(reply));
      },
      bytes);
}

absl::Status CheckStart(const WatchStart& start, const GraphState& state, const View& view,
                        const ChangeFeed& feed) {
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
  if (start.after_revision.value_or(view.id) < view.id) {
    return NotInHistory(
        absl::StatusCode::kOutOfRange,
        fmt::format("view {} was added after revision {}", view.name, *start.after_revision),
        std::max(view.id, feed.oldest_revision()));
  }
  return absl::OkStatus();
}

absl::Status CheckRoomToList(GraphState& state) {
  return CheckMemory(state.limits(), state.engine().vertex_count() * sizeof(uint64_t));
}

absl::StatusOr<BegunRead<VertexList>> BeginList(GraphState& state, const View& view,
                                                Listing listing) {
  RETURN_IF_ERROR(CheckRoomToList(state));
  ASSIGN_OR_RETURN(GraphImage image, state.Image({.backward = listing == Listing::kRoots}, &view));
  return LongRead<VertexList>(
      [image = std::move(image), listing, limits = state.limits()](
          const Interruption& interruption) mutable -> absl::StatusOr<VertexList> {
        if (listing != Listing::kRoots) RETURN_IF_ERROR(image.FindReachable(interruption));
        VertexList list;
        for (VertexReader reader(image, listing); !reader.is_done();) {
          RETURN_IF_ERROR(interruption());
          RETURN_IF_ERROR(reader.AddNextNames(list));
        }
        RETURN_IF_ERROR(CheckRoomToHold(limits, list.bytes()));
        return list;
      });
}

VertexList ReachableAmong(const Engine& engine, const View& view,
                          const std::vector<std::string>& vertices) {
  const VertexSet& reachable = view.algorithm->Reachable();
  VertexList list;
  for (const std::string& vertex : std::set(vertices.begin(), vertices.end())) {
    if (reachable.Contains(engine.Find(vertex))) list.Add(vertex);
  }
  return list;
}

}  // namespace

void Describe(HostedGraph& graph, const Call& call, Reply<GraphDescription> reply) {
  graph.Read<GraphDescription>(
      call,
      [&graph](GraphState& state) {
        const View& view = state.engine().main_view();
        GraphDescription description{
            .summary = state.Summarize(),
            .reachable = Engine::CountReachable(view),
            .sources = state.engine().Define(view, kDescribedSources).sources};
        description.summary.core = graph.summary().core;
        return description;
      },
      std::move(reply));
}

void ListViews(HostedGraph& graph, const Call& call,
               Reply<AtRevision<std::vector<ViewDescription>>> reply) {
  using Descriptions = std::vector<ViewDescription>;
  ReadAtRevision<Descriptions>(graph, call, std::move(reply), [](GraphState& state, const View&) {
    const Engine& engine = state.engine();
    Descriptions views;
    for (const auto& view : engine.views()) {
      views.push_back({engine.Define(*view, kListedViewSources),
                       engine.graph().Sources(view->origin).size(), Engine::CountReachable(*view)});
    }
    return BegunRead<Descriptions>(std::move(views));
  });
}

void AskPair(HostedGraph& graph, PathQuestion question, const Call& call,
             Reply<AtRevision<PairAnswer>> reply) {
  ReadAtRevision<PairAnswer>(graph, call, std::move(reply),
                             [question = std::move(question)](GraphState& state, const View&) {
                               return BeginPairQuery(state.engine(), question);
                             });
}

void FindPath(HostedGraph& graph, PathQuestion question, const Call& call,
              Reply<AtRevision<FoundPath>> reply) {
  ReadAtRevision<FoundPath>(graph, call, std::move(reply),
                            [question = std::move(question)](GraphState& state, const View& view) {
                              return BeginPath(state.engine(), view, question);
                            });
}

void FindRoutes(HostedGraph& graph, PathQuestion question, const Call& call,
                Reply<AtRevision<Routes>> reply) {
  ReadAtRevision<Routes>(
      graph, call, std::move(reply),
      [question = std::move(question)](GraphState& state,
                                       const View& view) -> absl::StatusOr<BegunRead<Routes>> {
        RETURN_IF_ERROR(CheckRoomToList(state));
        return BeginRoutes(state.engine(), view, question);
      });
}

void Traverse(HostedGraph& graph, TraversalQuestion question, const Call& call,
              Reply<AtRevision<Reached>> reply) {
  ReadAtRevision<Reached>(
      graph, call, std::move(reply),
      [question = std::move(question)](GraphState& state,
                                       const View& view) -> absl::StatusOr<BegunRead<Reached>> {
        RETURN_IF_ERROR(CheckRoomToList(state));
        return BeginTraversal(state.engine(), view, question);
      });
}

void FindImpact(HostedGraph& graph, ImpactQuestion question, const Call& call,
                Reply<AtRevision<std::vector<VertexImpact>>> reply) {
  using Impacts = std::vector<VertexImpact>;
  const size_t bytes = BytesOfNames(question.vertices);
  ReadAtRevision<Impacts>(
      graph, call, std::move(reply),
      [question = std::move(question)](GraphState& state,
                                       const View& view) -> absl::StatusOr<BegunRead<Impacts>> {
        const uint64_t count = std::min<uint64_t>(question.top, state.engine().vertex_count());
        RETURN_IF_ERROR(CheckRoomToHold(state.limits(), count * sizeof(VertexImpact)));
        ASSIGN_OR_RETURN(auto tree, state.DominatorTree(view));
        return BeginImpact(state.engine(), view.origin, std::move(tree), question);
      },
      bytes);
}

void FindImpactTree(HostedGraph& graph, ImpactTreeQuestion question, const Call& call,
                    Reply<AtRevision<ImpactTree>> reply) {
  ReadAtRevision<ImpactTree>(
      graph, call, std::move(reply),
      [question = std::move(question)](GraphState& state,
                                       const View& view) -> absl::StatusOr<BegunRead<ImpactTree>> {
        ASSIGN_OR_RETURN(auto tree, state.DominatorTree(view));
        return BeginImpactTree(state.engine(), view.origin, std::move(tree), question);
      });
}

void SearchNames(HostedGraph& graph, NameQuestion question, const Call& call,
                 Reply<AtRevision<VertexPage>> reply) {
  ReadAtRevision<VertexPage>(graph, call, std::move(reply),
                             [question = std::move(question)](GraphState& state, const View&) {
                               return BeginNameSearch(state.engine(), question);
                             });
}

void FindNeighbors(HostedGraph& graph, NeighborQuestion question, const Call& call,
                   Reply<AtRevision<NeighborPage>> reply) {
  ReadAtRevision<NeighborPage>(graph, call, std::move(reply),
                               [question = std::move(question)](GraphState& state, const View&) {
                                 return BeginNeighbors(state.engine(), question);
                               });
}

void FindChokepoints(HostedGraph& graph, std::string vertex, const Call& call,
                     Reply<AtRevision<Chokepoints>> reply) {
  ReadAtRevision<Chokepoints>(
      graph, call, std::move(reply),
      [vertex = std::move(vertex)](GraphState& state,
                                   const View& view) -> absl::StatusOr<BegunRead<Chokepoints>> {
        ASSIGN_OR_RETURN(auto tree, state.DominatorTree(view));
        return BeginChokepoints(state.engine(), view.origin, std::move(tree), vertex);
      });
}

void LookUpVertices(HostedGraph& graph, LookUpQuestion question, const Call& call,
                    Reply<AtRevision<LookUpAnswer>> reply) {
  ReadAtRevision<LookUpAnswer>(graph, call, std::move(reply),
                               [question = std::move(question)](GraphState& state, const View&) {
                                 return BeginLookUp(state.engine(), question);
                               });
}

void List(HostedGraph& graph, Listing listing, const Call& call,
          Reply<AtRevision<VertexList>> reply) {
  ReadAtRevision<VertexList>(
      graph, call, std::move(reply),
      [listing](GraphState& state, const View& view) { return BeginList(state, view, listing); });
}

void TakeImage(HostedGraph& graph, ImageQuestion question, const Call& call,
               Reply<AtRevision<ImageAndSummary>> reply) {
  ReadAtRevision<ImageAndSummary>(
      graph, call, std::move(reply),
      [question](GraphState& state,
                 const View& view) -> absl::StatusOr<BegunRead<ImageAndSummary>> {
        ASSIGN_OR_RETURN(GraphImage image, state.Image(question.use, &view));
        ImageAndSummary all{std::move(image), state.Summarize()};
        if (question.with_views) all.views = state.engine().DefineViews();
        return LongRead<ImageAndSummary>(
            [whole = std::move(all)](
                const Interruption& interruption) mutable -> absl::StatusOr<ImageAndSummary> {
              RETURN_IF_ERROR(whole.image.FindReachable(interruption));
              return std::move(whole);
            });
      });
}

void StartWatch(HostedGraph& graph, WatchStart start, const Call& call,
                Reply<AtRevision<VertexList>> reply) {
  // The names stand in the request, here, and in the watcher's own set.
  size_t bytes = 0;
  for (const std::string& vertex : start.vertices)
    bytes += 3 * (2 * sizeof(std::string) + vertex.size());
  ReadAtRevision<VertexList>(
      graph, call, std::move(reply),
      [&graph, bytes, start = std::move(start)](
          GraphState& state, const View& view) -> absl::StatusOr<BegunRead<VertexList>> {
        RETURN_IF_ERROR(CheckStart(start, state, view, graph.feed()));
        RETURN_IF_ERROR(CheckRoomToHold(state.limits(), bytes));
        state.engine().TrackChanges();
        if (!start.with_current) return VertexList();
        if (start.vertices.empty()) return BeginList(state, view, Listing::kReachable);
        return ReachableAmong(state.engine(), view, start.vertices);
      },
      bytes);
}

}  // namespace reachd
