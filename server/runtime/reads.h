#ifndef SERVER_RUNTIME_READS_H_
#define SERVER_RUNTIME_READS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "reach/batch.h"
#include "server/engine/browsing.h"
#include "server/engine/impact.h"
#include "server/engine/look_up.h"
#include "server/engine/path_finder.h"
#include "server/engine/traversal.h"
#include "server/runtime/hosted_graph.h"

// What can be asked of a graph besides batches. Each request takes a short turn on the writer
// thread, which fixes its revision. What takes longer then runs on the read pool, over a
// GraphVersion, and ends when the caller goes. Only a what-if is all the writer's, as it runs the
// algorithm.
namespace reachd {

template <typename T>
struct AtRevision {
  uint64_t revision = 0;
  std::string incarnation;
  T value;
  uint64_t view = kMainView;  // The one that it is about.
};

struct GraphDescription {
  GraphSummary summary;
  uint64_t reachable = 0;
  std::vector<std::string> sources;  // The first thousand.
};

struct ViewDescription {
  ViewDefinition definition;  // With its first sources.
  uint64_t source_count = 0;
  uint64_t reachable = 0;
};

// As reach.v1.WatchRequest.
struct WatchStart {
  std::optional<uint64_t> after_revision;
  std::string incarnation;
  bool with_current = false;
  std::vector<std::string> vertices;
};

void Describe(HostedGraph& graph, const Call& call, Reply<GraphDescription> reply);

void ListViews(HostedGraph& graph, const Call& call,
               Reply<AtRevision<std::vector<ViewDescription>>> reply);

void AskPair(HostedGraph& graph, PathQuestion question, const Call& call,
             Reply<AtRevision<PairAnswer>> reply);

void FindPath(HostedGraph& graph, PathQuestion question, const Call& call,
              Reply<AtRevision<FoundPath>> reply);

void FindRoutes(HostedGraph& graph, PathQuestion question, const Call& call,
                Reply<AtRevision<Routes>> reply);

void Traverse(HostedGraph& graph, TraversalQuestion question, const Call& call,
              Reply<AtRevision<Reached>> reply);

void FindImpact(HostedGraph& graph, ImpactQuestion question, const Call& call,
                Reply<AtRevision<std::vector<VertexImpact>>> reply);

void FindImpactTree(HostedGraph& graph, ImpactTreeQuestion question, const Call& call,
                    Reply<AtRevision<ImpactTree>> reply);

void SearchNames(HostedGraph& graph, NameQuestion question, const Call& call,
                 Reply<AtRevision<VertexPage>> reply);

void FindNeighbors(HostedGraph& graph, NeighborQuestion question, const Call& call,
                   Reply<AtRevision<NeighborPage>> reply);

void FindChokepoints(HostedGraph& graph, std::string vertex, const Call& call,
                     Reply<AtRevision<Chokepoints>> reply);

void LookUpVertices(HostedGraph& graph, LookUpQuestion question, const Call& call,
                    Reply<AtRevision<LookUpAnswer>> reply);

void List(HostedGraph& graph, Listing listing, const Call& call,
          Reply<AtRevision<reach::VertexList>> reply);

struct ImageQuestion {
  GraphVersion::Use use;
  bool with_views = false;
};
struct ImageAndSummary {
  GraphImage image;  // It knows what is reachable.
  GraphSummary summary;
  std::vector<ViewDefinition> views;
};
void TakeImage(HostedGraph& graph, ImageQuestion question, const Call& call,
               Reply<AtRevision<ImageAndSummary>> reply);

// Checks the start, and sees to it that the feed goes on from here. Replies with the current set if
// that is asked for.
void StartWatch(HostedGraph& graph, WatchStart start, const Call& call,
                Reply<AtRevision<reach::VertexList>> reply);

}  // namespace reachd

#endif  // SERVER_RUNTIME_READS_H_
