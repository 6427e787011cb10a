#ifndef SERVER_ENGINE_SHARED_GRAPH_H_
#define SERVER_ENGINE_SHARED_GRAPH_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/graph/digraph.h"
#include "server/graph/vertex_names.h"
#include "server/threads/shared_lock.h"

namespace reachd {

class GraphVersion;

// Copies of an edge beyond its first. The graph and the algorithm see only that one.
using EdgeCopies = absl::flat_hash_map<std::pair<VertexId, VertexId>, uint64_t>;

// The part of an engine that other threads read too, through AnswerTable and GraphVersion. It lives
// as long as one of them needs it.
//
// Readers share `lock`, for microseconds at a time. The writer reads without it, and takes it
//  - to add a slot, which may move every array, and to bind or unbind a name;
//  - while there are versions, to save for them what it is about to change.
// It changes neighbor lists without the lock: no version looks at a live list that it has saved.
struct SharedGraph {
  bool has_versions() const { return version_count.load(std::memory_order_acquire) > 0; }

  Digraph graph;
  VertexNames names{graph.slots()};
  EdgeCopies copies;

  mutable SharedLock lock;
  std::vector<GraphVersion*> versions;  // The oldest first.
  std::atomic<size_t> version_count = 0;

  // The number of the last AnswerPatch that has been shown.
  std::atomic<uint64_t> shown_patch = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_SHARED_GRAPH_H_
