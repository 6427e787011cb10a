#ifndef SERVER_ENGINE_EDITOR_H_
#define SERVER_ENGINE_EDITOR_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "server/engine/slot_keeper.h"
#include "server/engine/version_keeper.h"
#include "server/engine/views.h"
#include "server/pairs/pair_index.h"

namespace reachd {

// The one place that changes a graph; everything else sees it as const. Each change is saved for
// the graph's versions, recorded if it may have to be undone, and told to the algorithms. Not
// thread-safe.
class Editor {
 public:
  Editor(std::shared_ptr<SharedGraph> shared, Views& views, PatchMaker& patches,
         bool parallel_edges, std::function<void()> wake)
      : shared_(*shared),
        views_(views),
        versions_(std::move(shared), std::move(wake)),
        slots_(shared_, versions_, patches),
        parallel_edges_(parallel_edges) {}

  // All changes lie between these two. `pairs` is told of them too, unless it is null.
  void Begin(bool is_undoable, PairIndex* pairs);
  void End();

  // Takes back all changes since Begin().
  void Undo();

  // The slot of a vertex that is about to be used, which is `known` unless that is kNoVertex. Takes
  // `lock` if it has to bind the name, and leaves it taken.
  SlotKeeper::Lock MakeLock() { return slots_.MakeLock(); }
  VertexId AddVertex(reach::Vertex name, VertexId known, SlotKeeper::Lock& lock) {
    const VertexId v = known != kNoVertex ? known : slots_.FindOrBind(name, lock);
    if (slots_.Revive(v) && is_undoable_) NoteUnusedIf(true, v);
    return v;
  }

  // These return whether anything changed.

  [[gnu::always_inline]] bool InsertEdge(Edge edge) {
    if (graph_.InsertEdge(edge)) {
      views_.EdgeInserted(edge);
      if (pairs_ != nullptr) pairs_->EdgeInserted(edge);
    } else if (!parallel_edges_ || !ChangeCopies(edge, +1)) {
      return false;
    }
    return Record(Step::kInserted, edge);
  }

  [[gnu::always_inline]] bool DeleteEdge(Edge edge) {
    if (copy_count_ == 0 || !ChangeCopies(edge, -1)) {
      if (!graph_.DeleteEdge(edge)) return false;
      views_.EdgeDeleted(edge);
      if (pairs_ != nullptr) pairs_->EdgeDeleted(edge);
      NoteUnusedIf(graph_.out().size(edge.tail) == 0, edge.tail);
      NoteUnusedIf(graph_.in().size(edge.head) == 0, edge.head);
    }
    return Record(Step::kDeleted, edge);
  }

  bool AddSource(Origin origin, VertexId v);
  bool RemoveSource(Origin origin, VertexId v);

  // A pinned vertex exists even without edges.
  bool Pin(VertexId v);
  bool Unpin(VertexId v);

  // Unpins `v`, takes it out of the sources of all views, and deletes all its edges, adding their
  // number to `deleted`.
  bool DeleteVertex(VertexId v, uint64_t& deleted);

  // These two cannot be undone.
  void AddView(const ViewDefinition& definition);
  void DropView(const View& view);

  // A hint that these edges will change.
  void Expect(std::span<const Edge> edges) {
    if (versions_.has_versions()) versions_.Expect(edges);
  }

  // End() retires the vertices that have been left without edges, and that nothing else keeps.
  size_t CountUnusedVertices();
  bool Exists(VertexId v) const;

  VersionKeeper& versions() { return versions_; }
  const Digraph& graph() const { return graph_; }
  const VertexNames& names() const { return shared_.names; }
  const VertexSet& pinned() const { return pinned_; }
  size_t copy_count() const { return copy_count_; }

 private:
  enum class Step : uint8_t { kInserted, kDeleted, kPinned, kUnpinned, kLinked, kUnlinked };
  struct Done {
    Step step;
    Direction direction;  // Of a link.
    Edge edge;
  };

  bool Record(Step step, Edge edge, Direction direction = {}) {
    if (is_undoable_) [[unlikely]]
      steps_.push_back({step, direction, edge});
    return true;
  }

  // Without a branch on `condition`, which no processor can predict.
  void NoteUnusedIf(bool condition, VertexId v) {
    if (maybe_unused_count_ == maybe_unused_.size()) [[unlikely]]
      maybe_unused_.resize(2 * maybe_unused_count_ + 64);
    maybe_unused_[maybe_unused_count_] = v;
    maybe_unused_count_ += condition ? 1 : 0;
  }
  std::span<VertexId> maybe_unused() { return std::span(maybe_unused_).first(maybe_unused_count_); }
  bool IsUnused(VertexId v) const { return graph_.HasVertex(v) && !Exists(v); }

  // Returns false if there is no extra copy to take.
  [[gnu::noinline]] bool ChangeCopies(Edge edge, int change);

  SharedGraph& shared_;
  Digraph& graph_ = shared_.graph;
  Views& views_;
  VersionKeeper versions_;
  SlotKeeper slots_;
  PairIndex* pairs_ = nullptr;
  const bool parallel_edges_;

  size_t copy_count_ = 0;
  VertexSet pinned_{graph_.slots()};
  std::pmr::vector<VertexId> maybe_unused_{&shared_.commons->own};
  size_t maybe_unused_count_ = 0;
  bool is_undoable_ = false;
  std::pmr::vector<Done> steps_{&shared_.commons->own};
};

}  // namespace reachd

#endif  // SERVER_ENGINE_EDITOR_H_
