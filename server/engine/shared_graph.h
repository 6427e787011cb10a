#ifndef SERVER_ENGINE_SHARED_GRAPH_H_
#define SERVER_ENGINE_SHARED_GRAPH_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <utility>

#include "server/engine/kind_table.h"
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

// The part of an engine that other threads read too. It lives as long as one of them needs it, and
// only the Editor changes it.
//
// Long reads share `lock`, for microseconds at a time, and queries share the lock of the names. The
// writer reads without either. It takes
//  - both to add a slot, which may move every array, and to bind or unbind a name;
//  - the first, while there are versions, to save for them what it is about to change, and to
//  change a
//    record or the width of the lists.
// It changes neighbor lists without a lock: no version looks at a live piece that has been saved.
struct SharedGraph {
  SharedGraph(std::shared_ptr<GraphCommons> of, bool parallel_edges)
      : commons(std::move(of)), graph(commons->own, parallel_edges) {}

  const std::shared_ptr<GraphCommons> commons;
  Digraph graph;
  VertexNames names{graph.slots()};
  KindTable kinds;  // For the writer alone. A version has the names.
  SavedStates saved{commons->reads};
  mutable SharedLock lock;

  // The number of the last AnswerPatch that has been shown.
  std::atomic<uint64_t> shown_patch = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_SHARED_GRAPH_H_
