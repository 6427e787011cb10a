#include "server/engine/editor.h"

#include <algorithm>

#include "base/errors.h"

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
  payloads_before_.reset();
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
    const auto [step, direction, edge, share] = steps_.back();
    if (step == Step::kInserted) DeleteEdge(edge, share.kind());
    if (step == Step::kDeleted || step == Step::kRenewed) InsertEdge(edge, share);
    if (step == Step::kMarked || step == Step::kUnmarked) Mark(edge, step == Step::kUnmarked);
    if (step == Step::kPinned) Unpin(edge.head);
    if (step == Step::kUnpinned) Pin(edge.head);
    if (step == Step::kLinked) RemoveSource({edge.tail, direction}, edge.head);
    if (step == Step::kUnlinked) AddSource({edge.tail, direction}, edge.head, share.amount());
  }
  if (payloads_before_) SetPayloads(*payloads_before_);
  kinds_.Date(std::nullopt);
}

// ---- Edges ----

absl::Status Editor::Provide(std::span<const std::string_view> kinds, bool deadlines) {
  const std::shared_ptr<const KindTable::Names> names = kinds_.names();
  RETURN_IF_ERROR(kinds_.Bind(kinds));
  if (kinds_.names() != names) views_.ApplyFilters();
  const Digraph::Payloads before = graph_.payloads();
  const Digraph::Payloads after{before.kinds || !kinds.empty(), before.deadlines || deadlines};
  if (after == before) return absl::OkStatus();
  payloads_before_ = before;
  SetPayloads(after);
  return absl::OkStatus();
}

void Editor::SetPayloads(Digraph::Payloads payloads) {
  const std::lock_guard lock(shared_.lock);
  graph_.SetPayloads(payloads);
}

Editor::Effect Editor::AddShare(Edge edge, Share share) {
  const std::optional<Share> payload = graph_.out().Find(edge.tail, edge.head);
  if (!graph_.counts_copies() && payload && payload->kind() == share.kind() &&
      share.kind() != kSeeRecord) {
    if (*payload == share) return Effect::kNothing;
    graph_.lists(Direction::kForward).Set(edge.tail, edge.head, share);
    NoteRenewed(edge, *payload, share);
    return Effect::kNothing;
  }
  const EdgeState before = payload ? graph_.StateFrom(edge, *payload) : EdgeState();
  EdgeState after = before;
  Share* const held = std::ranges::find(after, share.kind(), &Share::kind);
  if (held == after.end()) {
    after.push_back(share);
  } else if (graph_.counts_copies()) {
    *held = Share(share.kind(), held->amount() + 1);
  } else {
    if (*held == share) return Effect::kNothing;
    NoteRenewed(edge, std::exchange(*held, share), share);
    Rewrite(edge, before, after);
    return Effect::kNothing;
  }
  if (graph_.counts_copies() && payload) ++copy_count_;
  NoteAdded(edge, share);
  return Rewrite(edge, before, after);
}

void Editor::NoteRenewed(Edge edge, Share before, Share after) {
  deadlines_.Remove(before.amount());
  deadlines_.Add(edge.tail, after.amount());
  Record(Step::kRenewed, edge, before);
}

Editor::Effect Editor::TakeShares(Edge edge, std::optional<KindId> kind) {
  const EdgeState before = graph_.StateOf(edge);
  if (graph_.counts_copies() && !kind && !before.empty()) {
    // By name, since ids differ between servers.
    kind = std::ranges::min(before, {}, [this](Share share) {
             return share.kind() == 0 ? std::string_view() : (*kinds_.names())[share.kind()];
           }).kind();
  }
  EdgeState after;
  for (const Share share : before) {
    if (kind.value_or(share.kind()) != share.kind()) {
      after.push_back(share);
      continue;
    }
    if (graph_.counts_copies() && share.amount() > 0)
      after.emplace_back(share.kind(), share.amount() - 1);
    NoteTaken(edge, graph_.counts_copies() ? Share(share.kind(), 0) : share);
  }
  if (after == before) return Effect::kNothing;
  if (graph_.counts_copies() && !after.empty()) --copy_count_;
  return Rewrite(edge, before, after);
}

Editor::Effect Editor::Rewrite(Edge edge, const EdgeState& before, const EdgeState& after) {
  if (graph_.HasRecord(before) || graph_.HasRecord(after)) {
    std::unique_lock lock(shared_.lock, std::defer_lock);
    if (versions_.has_versions()) lock.lock(), versions_.SaveRecord(edge);
    graph_.SetRecord(edge, after);
  }
  graph_.SetEntries(edge, after);
  if (!marks_.Hides(edge)) views_.EdgeChanged(edge, before, after);
  if (before.empty()) NoteNew(edge);
  if (after.empty()) NoteGone(edge);
  return before.empty() || after.empty() || graph_.counts_copies() ? Effect::kEdge : Effect::kKind;
}

void Editor::DeleteAll(std::span<const Edge> edges, std::optional<KindId> kind, Views::Bulk& bulk,
                       Tally& tally) {
  for (size_t i = 0; i < edges.size(); ++i) {
    if (i % kStretch == 0) Expect(edges.subspan(i, std::min(kStretch, edges.size() - i)));
    if (IsLink(edges[i])) {
      const Direction direction = DirectionOf(edges[i]);
      const auto [root, v] = edges[i].Toward(direction);
      RemoveSource({root, direction}, v);
      continue;
    }
    for (Effect effect{}; (effect = DeleteEdge(edges[i], kind)) != Effect::kNothing;
         bulk.NoteUpdate())
      tally.Note(effect, tally.deleted);
  }
}

// The insertions come first, so that what stays reachable is not lost in between.
Editor::Tally Editor::SetEdges(VertexId v, Direction direction, std::vector<VertexId> members,
                               Share share) {
  std::ranges::sort(members);
  const Sieve sieve{&graph_, ~KindSet().set(share.kind())};
  std::vector<Edge> others;
  for (const VertexId w : Lens(graph_, {}, &sieve).Toward(direction, v)) {
    if (!std::ranges::binary_search(members, w)) others.push_back(Edge{v, w}.Toward(direction));
  }

  Tally tally;
  Views::Bulk bulk(views_);
  for (auto member = members.begin(); member != members.end(); bulk.NoteUpdate()) {
    const Edge edge = Edge{v, *member}.Toward(direction);
    const auto first = std::exchange(member, std::upper_bound(member, members.end(), *member));
    int64_t missing = graph_.counts_copies() ? member - first : 1;
    for (const Share held : graph_.counts_copies() ? graph_.StateOf(edge) : EdgeState())
      missing -= sieve.Admits(held) ? static_cast<int64_t>(held.amount()) + 1 : 0;
    for (; missing > 0; --missing) tally.Note(InsertEdge(edge, share), tally.inserted);
    for (; missing < 0; ++missing) tally.Note(DeleteEdge(edge, share.kind()), tally.deleted);
  }
  DeleteAll(others, share.kind(), bulk, tally);
  return tally;
}

// ---- Vertices and views ----

bool Editor::AddSource(Origin origin, VertexId v, uint64_t deadline) {
  const Edge link{origin.root, v};
  const Share share(0, deadline);
  NeighborLists& lists = graph_.lists(origin.direction);
  if (const std::optional<Share> before = lists.Find(origin.root, v)) {
    if (*before == share) return false;
    lists.Set(origin.root, v, share);
    deadlines_.Remove(before->amount());
    deadlines_.Add(origin.root, deadline);
    Record(Step::kUnlinked, link, *before, origin.direction);
    return false;
  }
  lists.Insert(origin.root, v, share);
  deadlines_.Add(origin.root, deadline);
  if (!marks_.IsDown(v)) views_.LinkChanged(link, true);
  return Record(Step::kLinked, link, {}, origin.direction);
}

bool Editor::RemoveSource(Origin origin, VertexId v) {
  NeighborLists& lists = graph_.lists(origin.direction);
  const std::optional<Share> before = lists.Find(origin.root, v);
  if (!before) return false;
  lists.Erase(origin.root, v);
  deadlines_.Remove(before->amount());
  if (!marks_.IsDown(v)) views_.LinkChanged({origin.root, v}, false);
  NoteUnusedIf(true, v);
  return Record(Step::kUnlinked, {origin.root, v}, *before, origin.direction);
}

bool Editor::Pin(VertexId v) { return pinned_.Insert(v) && Record(Step::kPinned, {kNoVertex, v}); }

bool Editor::Unpin(VertexId v) {
  if (!pinned_.Erase(v)) return false;
  NoteUnusedIf(true, v);
  return Record(Step::kUnpinned, {kNoVertex, v});
}

// A tree is mended once, and not once for each edge, if the vertex leaves it in one step: after its
// other parents are gone, and before its children are.
std::vector<Edge> Editor::EdgesOf(VertexId v) const {
  std::vector<Edge> edges;
  const auto is_spare = [this](Edge edge) { return !views_.IsTreeEdge(edge); };
  for (const Direction direction : {Direction::kBackward, Direction::kForward}) {
    const auto first = std::ssize(edges);
    for (const VertexId w : Neighbors(graph_.lists(direction).Open(v))) {
      if (w != v || direction == Direction::kBackward)
        edges.push_back(Edge{v, w}.Toward(direction));
    }
    std::partition(edges.begin() + first, edges.end(), is_spare);
    for (const auto& view : views_.all()) {
      const Origin origin = view->origin;
      if (origin.direction != direction && graph_.IsSource(origin, v))
        edges.push_back(Edge{v, origin.root}.Toward(direction));
    }
  }
  return edges;
}

Editor::Tally Editor::DeleteVertex(VertexId v) {
  Tally tally{.has_changed = Exists(v)};
  if (!tally.has_changed) return tally;
  Unpin(v);
  Views::Bulk bulk(views_);
  DeleteAll(EdgesOf(v), std::nullopt, bulk, tally);
  SetDown({kNoVertex, v}, false);
  return tally;
}

void Editor::AddView(const ViewDefinition& definition) {
  if (definition.follows_graph) return views_.Add(definition, views_.all().front()->origin);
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
  views_.Add(definition, origin);
}

void Editor::DropView(const View& view) {
  const Origin origin = view.origin;
  views_.Drop(view);
  if (origin.root == views_.all().front()->origin.root) return;
  std::vector<VertexId> sources;
  for (const VertexId v : Neighbors(graph_.lists(origin.direction).Open(origin.root)))
    sources.push_back(v);
  for (const VertexId v : sources) RemoveSource(origin, v);
  graph_.FreeSlot(origin.root);
}

bool Editor::Exists(VertexId v) const {
  return !graph_.IsIsolated(v) || pinned_.Contains(v) || marks_.IsDown(v) ||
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
