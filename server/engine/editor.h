#ifndef SERVER_ENGINE_EDITOR_H_
#define SERVER_ENGINE_EDITOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/algorithms/algorithm.h"
#include "server/graph/digraph.h"
#include "server/graph/vertex_names.h"

namespace reachd {

// Makes every change to a graph: tells the algorithm, counts parallel copies, can take changes
// back, and lets go of vertices that nothing keeps any more. A source is an edge from the root.
class Editor {
 public:
  // Copies of an edge beyond its first. The graph and the algorithm see only that one.
  using Copies = absl::flat_hash_map<std::pair<VertexId, VertexId>, uint64_t>;

  // `algorithm` is whichever runs at the time.
  Editor(Digraph& graph, VertexNames& names, const std::unique_ptr<Algorithm>& algorithm,
         bool parallel_edges)
      : graph_(graph), names_(names), algorithm_(algorithm), parallel_edges_(parallel_edges) {}

  // These return whether anything changed.

  bool InsertEdge(Edge edge) {
    if (graph_.InsertEdge(edge.tail, edge.head)) {
      algorithm_->EdgeInserted(edge.tail, edge.head);
    } else if (!parallel_edges_ || !AddCopy(edge)) {
      return false;
    }
    Record(Step::kInserted, edge);
    return true;
  }

  bool DeleteEdge(Edge edge) {
    if (copy_count_ == 0 || !RemoveCopy(edge)) {
      if (!graph_.DeleteEdge(edge.tail, edge.head)) return false;
      algorithm_->EdgeDeleted(edge.tail, edge.head);
      if (graph_.Successors(edge.tail).empty()) maybe_unused_.push_back(edge.tail);
      if (graph_.Predecessors(edge.head).empty()) maybe_unused_.push_back(edge.head);
    }
    Record(Step::kDeleted, edge);
    return true;
  }

  // A pinned vertex exists even without edges.
  bool Pin(VertexId v);
  bool Unpin(VertexId v);

  // Unpins `v` and deletes all its edges, adding their number to `deleted`.
  bool DeleteVertex(VertexId v, uint64_t& deleted);

  // Undo() takes back all changes since BeginUndoable(); Commit() keeps them.
  void BeginUndoable() { undoable_ = true; }
  void Undo();
  void Commit();

  // Frees the slots of vertices that have been left without edges and are not pinned.
  void RemoveUnusedVertices();
  size_t CountUnusedVertices();

  bool IsPinned(VertexId v) const { return pinned_.Contains(v); }
  bool Exists(VertexId v) const { return !graph_.IsIsolated(v) || IsPinned(v); }
  const Copies& copies() const { return copies_; }
  size_t copy_count() const { return copy_count_; }

 private:
  enum class Step : uint8_t { kInserted, kDeleted, kPinned, kUnpinned };

  void Record(Step step, Edge edge) {
    if (undoable_) [[unlikely]] {
      steps_.emplace_back(step, edge);
    }
  }

  bool AddCopy(Edge edge);
  bool RemoveCopy(Edge edge);
  bool IsUnused(VertexId v) const {
    return graph_.IsIsolated(v) && names_.IsBound(v) && !IsPinned(v);
  }

  Digraph& graph_;
  VertexNames& names_;
  const std::unique_ptr<Algorithm>& algorithm_;
  const bool parallel_edges_;

  Copies copies_;
  size_t copy_count_ = 0;
  VertexSet pinned_{graph_.slots()};
  std::vector<VertexId> maybe_unused_;
  bool undoable_ = false;
  std::vector<std::pair<Step, Edge>> steps_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_EDITOR_H_
