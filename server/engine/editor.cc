#include "server/engine/editor.h"

#include <algorithm>

namespace reachd {
namespace {

// So many changes are announced to the versions at a time.
constexpr size_t kStretch = 128;

}  // namespace

void Editor::Begin(bool is_undoable, PairIndex* pairs) {
  is_undoable_ = is_undoable;
  pairs_ = pairs;
  versions_.Review();
  slots_.Reclaim();
}

void Editor::End() {
  is_undoable_ = false;
  Release(steps_);
  // In two loops, since the test is unpredictable and would keep the cache misses from overlapping.
  size_t isolated = 0;
  for (const VertexId v : maybe_unused()) {
    maybe_unused_[isolated] = v;
    isolated += graph_.IsIsolated(v) ? 1 : 0;
  }
  for (const VertexId v : std::span(maybe_unused_).first(isolated)) {
    if (IsUnused(v)) slots_.Retire(v);
  }
  if (std::exchange(maybe_unused_count_, 0) > 65536) Release(maybe_unused_);
}

void Editor::Undo() {
  is_undoable_ = false;
  for (Views::Bulk bulk(views_); !steps_.empty(); steps_.pop_back(), bulk.NoteUpdate()) {
    const auto [step, direction, edge] = steps_.back();
    if (step == Step::kInserted) DeleteEdge(edge);
    if (step == Step::kDeleted) InsertEdge(edge);
    if (step == Step::kPinned) Unpin(edge.head);
    if (step == Step::kUnpinned) Pin(edge.head);
    if (step == Step::kLinked) RemoveSource({edge.tail, direction}, edge.head);
    if (step == Step::kUnlinked) AddSource({edge.tail, direction}, edge.head);
  }
}

bool Editor::ChangeCopies(Edge edge, int change) {
  const uint64_t before = shared_.ExtraCopies(edge);
  if (before == 0 && change < 0) return false;
  std::unique_lock lock(shared_.lock, std::defer_lock);
  if (versions_.has_versions()) lock.lock(), versions_.SaveCopies(edge);
  if ((shared_.copies[{edge.tail, edge.head}] += change) == 0)
    shared_.copies.erase({edge.tail, edge.head});
  copy_count_ += change;
  return true;
}

bool Editor::AddSource(Origin origin, VertexId v) {
  if (!graph_.Link(origin, v)) return false;
  views_.LinkChanged({origin.root, v}, true);
  return Record(Step::kLinked, {origin.root, v}, origin.direction);
}

bool Editor::RemoveSource(Origin origin, VertexId v) {
  if (!graph_.Unlink(origin, v)) return false;
  views_.LinkChanged({origin.root, v}, false);
  NoteUnusedIf(true, v);
  return Record(Step::kUnlinked, {origin.root, v}, origin.direction);
}

bool Editor::Pin(VertexId v) { return pinned_.Insert(v) && Record(Step::kPinned, {kNoVertex, v}); }

bool Editor::Unpin(VertexId v) {
  if (!pinned_.Erase(v)) return false;
  NoteUnusedIf(true, v);
  return Record(Step::kUnpinned, {kNoVertex, v});
}

bool Editor::DeleteVertex(VertexId v, uint64_t& deleted) {
  if (!Exists(v)) return false;
  Unpin(v);
  std::vector<Edge> edges;
  for (const VertexId tail : Neighbors(graph_.in().Open(v))) edges.push_back({tail, v});
  const size_t in_count = edges.size();
  for (const VertexId head : Neighbors(graph_.out().Open(v))) edges.push_back({v, head});
  // A tree is mended once, and not once for each edge, if the vertex leaves it in one step: after
  // its other parents are gone, and before its children are.
  const auto in_end = edges.begin() + static_cast<ptrdiff_t>(in_count);
  const auto is_spare = [this](Edge edge) { return !views_.IsTreeEdge(edge); };
  std::partition(edges.begin(), in_end, is_spare);
  std::partition(in_end, edges.end(), is_spare);

  Views::Bulk bulk(views_);
  const auto delete_all = [&](std::span<const Edge> rest) {
    for (size_t i = 0; i < rest.size(); ++i) {
      if (i % kStretch == 0) Expect(rest.subspan(i, std::min(kStretch, rest.size() - i)));
      for (; DeleteEdge(rest[i]); bulk.NoteUpdate()) ++deleted;
    }
  };
  delete_all({edges.begin(), in_end});
  for (const auto& view : views_.all()) RemoveSource(view->origin, v);
  delete_all({in_end, edges.end()});
  return true;
}

void Editor::AddView(const ViewDefinition& definition) {
  SlotKeeper::Lock lock = slots_.MakeLock();
  lock.lock();
  const Origin origin{graph_.TakeSlot(),
                      definition.backward ? Direction::kBackward : Direction::kForward};
  for (const std::string& source : definition.sources) {
    const VertexId v = AddVertex(source, kNoVertex, lock);
    if (lock) lock.unlock();
    AddSource(origin, v);
  }
  if (lock) lock.unlock();
  views_.Add(definition.name, definition.id, origin);
}

void Editor::DropView(const View& view) {
  const Origin origin = view.origin;
  views_.Drop(view);
  std::vector<VertexId> sources;
  for (const VertexId v : Lens(graph_, origin).Successors(origin.root)) sources.push_back(v);
  for (const VertexId v : sources) RemoveSource(origin, v);
  graph_.FreeSlot(origin.root);
}

bool Editor::Exists(VertexId v) const {
  return !graph_.IsIsolated(v) || pinned_.Contains(v) ||
         std::ranges::any_of(views_.all(),
                             [&](const auto& view) { return graph_.IsSource(view->origin, v); });
}

size_t Editor::CountUnusedVertices() {
  const std::span<VertexId> all = maybe_unused();
  std::ranges::sort(all);
  maybe_unused_count_ = std::unique(all.begin(), all.end()) - all.begin();
  return std::ranges::count_if(maybe_unused(), [this](VertexId v) { return IsUnused(v); });
}

}  // namespace reachd
