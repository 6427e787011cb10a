#ifndef SERVER_ENGINE_SHARED_GRAPH_H_
#define SERVER_ENGINE_SHARED_GRAPH_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/engine/saved_states.h"
#include "server/graph/digraph.h"
#include "server/graph/vertex_names.h"
#include "server/threads/query_lock.h"

namespace reachd {

// What belongs to a graph for as long as it is hosted, however often it is loaded.
struct GraphCommons {
  Account own;    // The graph, its views and its indexes.
  Account reads;  // What long reads hold, and what is saved for them.
  QueryLock names_lock;
  Turnstile heavy_reads;  // So that those of one graph take one thread, and its memory once.
};

// Copies of an edge beyond its first. The graph and the algorithms see only that one.
using EdgeCopies = CountedMap<std::pair<VertexId, VertexId>, uint64_t>;

// The part of an engine that other threads read too. It lives as long as one of them needs it, and
// only the Editor changes it.
//
// Long reads share `lock`, for microseconds at a time, and queries share the lock of the names. The
// writer reads without either. It takes
//  - both to add a slot, which may move every array, and to bind or unbind a name;
//  - the first, while there are versions, to save for them what it is about to change.
// It changes neighbor lists without a lock: no version looks at a live piece that has been saved.
struct SharedGraph {
  explicit SharedGraph(std::shared_ptr<GraphCommons> of) : commons(std::move(of)) {}

  uint64_t ExtraCopies(Edge edge) const {
    const auto found = copies.find({edge.tail, edge.head});
    return found == copies.end() ? 0 : found->second;
  }

  const std::shared_ptr<GraphCommons> commons;
  Digraph graph{commons->own};
  VertexNames names{graph.slots()};
  EdgeCopies copies{EdgeCopies::allocator_type(&commons->own)};
  SavedStates saved{commons->reads};
  mutable SharedLock lock;

  // The number of the last AnswerPatch that has been shown.
  std::atomic<uint64_t> shown_patch = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_SHARED_GRAPH_H_
