#ifndef SERVER_ENGINE_EDITOR_H_
#define SERVER_ENGINE_EDITOR_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "server/algorithms/algorithm.h"
#include "server/engine/shared_graph.h"
#include "server/engine/slot_keeper.h"
#include "server/engine/views.h"

namespace reachd {

// Makes every change to a graph: tells the algorithm and the listeners, counts parallel copies, can
// take changes back, and lets go of vertices that nothing keeps any more. A source is an edge from
// the root.
class Editor {
 public:
  // `algorithm` is whichever runs at the time.
  Editor(SharedGraph& shared, SlotKeeper& slots, const std::unique_ptr<Algorithm>& algorithm,
         Views& views, const EdgeListeners& listeners, bool parallel_edges)
      : shared_(shared),
        graph_(shared.graph),
        slots_(slots),
        algorithm_(algorithm),
        views_(views),
        listeners_(listeners),
        parallel_edges_(parallel_edges) {}

  // These return whether anything changed. The lists that they change must have been saved for
  // the graph's versions.

  bool InsertEdge(Edge edge) {
    if (graph_.InsertEdge(edge.tail, edge.head)) {
      algorithm_->EdgeInserted(edge.tail, edge.head);
      for (EdgeListener* listener : listeners_) listener->EdgeInserted(edge);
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
      for (EdgeListener* listener : listeners_) listener->EdgeDeleted(edge);
      NoteUnusedIf(graph_.Successors(edge.tail).empty(), edge.tail);
      NoteUnusedIf(graph_.Predecessors(edge.head).empty(), edge.head);
    }
    Record(Step::kDeleted, edge);
    return true;
  }

  // A pinned vertex exists even without edges.
  bool Pin(VertexId v);
  bool Unpin(VertexId v);

  // Unpins `v`, deletes all its edges, adding their number to `deleted`, and takes it out of the
  // sources of all views.
  bool DeleteVertex(VertexId v, uint64_t& deleted);

  // This cannot be undone.
  void DropView(const View& view);

  // Undo() takes back all changes since BeginUndoable(); Commit() keeps them.
  void BeginUndoable() { undoable_ = true; }
  void Undo();
  void Commit();
  bool is_undoable() const { return undoable_; }

  // Retires the vertices that have been left without edges, and that nothing else keeps.
  void RemoveUnusedVertices();
  size_t CountUnusedVertices();

  bool IsPinned(VertexId v) const { return pinned_.Contains(v); }
  bool Exists(VertexId v) const {
    return !graph_.IsIsolated(v) || IsPinned(v) || views_.HasSource(v);
  }
  const VertexSet& pinned() const { return pinned_; }
  size_t copy_count() const { return copy_count_; }

 private:
  enum class Step : uint8_t { kInserted, kDeleted, kPinned, kUnpinned, kLeftView };

  void Record(Step step, Edge edge) {
    if (undoable_) [[unlikely]] {
      steps_.emplace_back(step, edge);
    }
  }

  // Without a branch on `condition`, which no processor can predict.
  void NoteUnusedIf(bool condition, VertexId v) {
    if (maybe_unused_count_ == maybe_unused_.size()) [[unlikely]]
      maybe_unused_.resize(2 * maybe_unused_count_ + 64);
    maybe_unused_[maybe_unused_count_] = v;
    maybe_unused_count_ += condition ? 1 : 0;
  }
  std::span<VertexId> maybe_unused() { return std::span(maybe_unused_).first(maybe_unused_count_); }

  // Held while the copies of `edge` change, if there are versions.
  SlotKeeper::Lock SaveCopies(Edge edge);
  [[gnu::noinline]] bool AddCopy(Edge edge);
  [[gnu::noinline]] bool RemoveCopy(Edge edge);
  bool IsUnused(VertexId v) const { return !Exists(v) && graph_.HasVertex(v) && v != kRoot; }

  SharedGraph& shared_;
  Digraph& graph_;
  SlotKeeper& slots_;
  const std::unique_ptr<Algorithm>& algorithm_;
  Views& views_;
  const EdgeListeners& listeners_;
  const bool parallel_edges_;

  size_t copy_count_ = 0;
  VertexSet pinned_{graph_.slots()};
  std::vector<VertexId> maybe_unused_;
  size_t maybe_unused_count_ = 0;
  bool undoable_ = false;
  std::vector<std::pair<Step, Edge>> steps_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_EDITOR_H_
