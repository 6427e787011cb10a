#include "server/engine/editor.h"

#include <algorithm>

#include "server/engine/graph_version.h"

namespace reachd {

SlotKeeper::Lock Editor::SaveCopies(Edge edge) {
  if (!shared_.has_versions()) return {};
  SlotKeeper::Lock lock(shared_.lock);
  GraphVersion::SaveCopies(shared_, edge);
  return lock;
}

bool Editor::AddCopy(Edge edge) {
  if (edge.tail == kRoot) return false;
  const SlotKeeper::Lock lock = SaveCopies(edge);
  ++shared_.copies[{edge.tail, edge.head}];
  ++copy_count_;
  return true;
}

bool Editor::RemoveCopy(Edge edge) {
  const auto copies = shared_.copies.find({edge.tail, edge.head});
  if (copies == shared_.copies.end()) return false;
  const SlotKeeper::Lock lock = SaveCopies(edge);
  if (--copies->second == 0) shared_.copies.erase(copies);
  --copy_count_;
  return true;
}

bool Editor::Pin(VertexId v) {
  if (!pinned_.Insert(v)) return false;
  Record(Step::kPinned, {kNoVertex, v});
  return true;
}

bool Editor::Unpin(VertexId v) {
  if (!pinned_.Erase(v)) return false;
  NoteUnusedIf(true, v);
  Record(Step::kUnpinned, {kNoVertex, v});
  return true;
}

bool Editor::DeleteVertex(VertexId v, uint64_t& deleted) {
  const bool existed = Exists(v);
  Unpin(v);
  const auto delete_all_copies = [&](Edge edge) {
    while (DeleteEdge(edge)) deleted += edge.tail == kRoot ? 0 : 1;
  };
  // The tree edge goes last of those into `v`, and all those before any out of it. Then the tree
  // is mended once, and not once for each edge.
  std::vector<VertexId> tails(graph_.Predecessors(v).begin(), graph_.Predecessors(v).end());
  std::partition(tails.begin(), tails.end(),
                 [parent = algorithm_->Parent(v)](VertexId tail) { return tail != parent; });
  for (const VertexId tail : tails) delete_all_copies({tail, v});
  while (!graph_.Successors(v).empty()) delete_all_copies({v, graph_.Successors(v).back()});
  for (const VertexId root : views_.RemoveSource(v)) Record(Step::kLeftView, {root, v});
  NoteUnusedIf(existed, v);
  return existed;
}

void Editor::DropView(const View& view) {
  for (const VertexId v : views_.Drop(view)) NoteUnusedIf(true, v);
}

void Editor::Undo() {
  undoable_ = false;
  for (; !steps_.empty(); steps_.pop_back()) {
    const auto [step, edge] = steps_.back();
    if (step == Step::kInserted) DeleteEdge(edge);
    if (step == Step::kDeleted) InsertEdge(edge);
    if (step == Step::kPinned) Unpin(edge.head);
    if (step == Step::kUnpinned) Pin(edge.head);
    if (step == Step::kLeftView) views_.RestoreSource(edge.tail, edge.head);
  }
}

void Editor::Commit() {
  undoable_ = false;
  steps_.clear();
}

size_t Editor::CountUnusedVertices() {
  const std::span<VertexId> all = maybe_unused();
  std::ranges::sort(all);
  maybe_unused_count_ = std::unique(all.begin(), all.end()) - all.begin();
  return std::ranges::count_if(maybe_unused(), [this](VertexId v) { return IsUnused(v); });
}

void Editor::RemoveUnusedVertices() {
  // In two loops, since the test is unpredictable and would keep the cache misses from overlapping.
  size_t unused = 0;
  for (const VertexId v : maybe_unused()) {
    maybe_unused_[unused] = v;
    unused += (graph_.Successors(v).size() | graph_.Predecessors(v).size()) == 0 ? 1 : 0;
  }
  for (const VertexId v : std::span(maybe_unused_).first(unused)) {
    if (IsUnused(v)) slots_.Retire(v);
  }
  maybe_unused_count_ = 0;
}

}  // namespace reachd
