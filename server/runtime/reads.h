#ifndef SERVER_RUNTIME_READS_H_
#define SERVER_RUNTIME_READS_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "reach/batch.h"
#include "server/engine/look_up.h"
#include "server/runtime/hosted_graph.h"

// What can be asked of a graph besides batches. Each request takes its turn on the writer thread,
// copies out what it needs, and leaves the rest of the work to whoever gets the reply.
namespace reachd {

template <typename T>
struct AtRevision {
  uint64_t revision = 0;
  std::string incarnation;
  T value;
};

struct GraphDescription {
  GraphSummary summary;
  uint64_t reachable = 0;
  std::vector<std::string> sources;  // The first thousand.
};

// As reach.v1.WatchRequest.
struct WatchStart {
  std::optional<uint64_t> after_revision;
  std::string incarnation;
  bool with_current = false;
  std::vector<std::string> vertices;
};

void Describe(HostedGraph& graph, const Call& call, Reply<GraphDescription> reply);

struct FoundPath {
  reach::VertexList vertices;
  bool unknown = false;
  bool from_unknown = false;
};

// The search ends when the call is abandoned or past its deadline.
void FindPath(HostedGraph& graph, PathQuestion question, const Call& call,
              Reply<AtRevision<FoundPath>> reply);

void LookUpVertices(HostedGraph& graph, LookUpQuestion question, const Call& call,
                    Reply<AtRevision<LookUpAnswer>> reply);

void List(HostedGraph& graph, Listing listing, const Call& call,
          Reply<AtRevision<reach::VertexList>> reply);

struct ImageAndSummary {
  std::shared_ptr<const GraphImage> image;
  GraphSummary summary;
};
void TakeImage(HostedGraph& graph, const Call& call, Reply<AtRevision<ImageAndSummary>> reply);

void WhatIf(HostedGraph& graph, reach::Batch batch, const Call& call,
            Reply<reach::BatchResult> reply);

// Checks the start, and sees to it that the feed goes on from here. Replies with the current set if
// that is asked for.
void StartWatch(HostedGraph& graph, WatchStart start, const Call& call,
                Reply<AtRevision<reach::VertexList>> reply);

}  // namespace reachd

#endif  // SERVER_RUNTIME_READS_H_
