#ifndef SERVER_ENGINE_EDITOR_H_
#define SERVER_ENGINE_EDITOR_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "server/engine/deadlines.h"
#include "server/engine/slot_keeper.h"
#include "server/engine/topological_order.h"
#include "server/engine/version_keeper.h"
#include "server/engine/views.h"
#include "server/pairs/pair_index.h"

namespace reachd {

// The one place that changes a graph; everything else sees it as const. Each change is saved for
// the graph's versions, recorded if it may have to be undone, and told to the algorithms. Not
// thread-safe.
class Editor {
 public:
  // What an update of an edge has changed. A deadline alone counts as nothing.
  enum class Effect : uint8_t { kNothing, kKind, kEdge };

  // What an update of several has.
  struct Tally {
    void Note(Effect effect, uint64_t& edges) {
      edges += effect == Effect::kEdge ? 1 : 0;
      has_changed = has_changed || effect != Effect::kNothing;
    }

    uint64_t inserted = 0;
    uint64_t deleted = 0;
    bool has_changed = false;
  };

  // `order` is null unless the graph is acyclic.
  Editor(std::shared_ptr<SharedGraph> shared, Views& views, PatchMaker& patches,
         TopologicalOrder* order, std::function<void()> wake)
      : shared_(*shared),
        views_(views),
        order_(order),
        versions_(std::move(shared), std::move(wake)),
        slots_(shared_, versions_, patches) {}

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

  // Gives the kinds their ids, and the lists room for them, and perhaps for deadlines. Or else
  // changes nothing.
  absl::Status Provide(std::span<const std::string_view> kinds, bool deadlines);

  // The share's amount is its deadline. There must be room for both.
  [[gnu::always_inline]] Effect InsertEdge(Edge edge, Share share = {}) {
    if (share.kind() == kSeeRecord || !graph_.InsertEdge(edge, share)) return AddShare(edge, share);
    if (!marks_.Hides(edge)) views_.EdgeInserted(edge, share.kind());
    NoteNew(edge);
    NoteAdded(edge, share);
    return Effect::kEdge;
  }

  // See reach.v1.DeleteEdge.
  [[gnu::always_inline]] Effect DeleteEdge(Edge edge, std::optional<KindId> kind = std::nullopt) {
    Share share;
    if ((copy_count_ | graph_.out().width()) != 0) [[unlikely]] {
      share = graph_.out().Find(edge.tail, edge.head).value_or(Share());
      if (share.kind() == kSeeRecord || copy_count_ > 0) return TakeShares(edge, kind);
    }
    if (kind.value_or(share.kind()) != share.kind() || !graph_.DeleteEdge(edge))
      return Effect::kNothing;
    if (!marks_.Hides(edge)) views_.EdgeDeleted(edge, share.kind());
    NoteTaken(edge, share);
    NoteGone(edge);
    return Effect::kEdge;
  }

  // Makes `members` the only neighbors of `v` that have the share's kind.
  Tally SetEdges(VertexId v, Direction direction, std::vector<VertexId> members, Share share);

  // These return whether anything changed, other than a deadline.
  bool AddSource(Origin origin, VertexId v, uint64_t deadline = 0);
  bool RemoveSource(Origin origin, VertexId v);

  // A pinned vertex exists even without edges.
  bool Pin(VertexId v);
  bool Unpin(VertexId v);

  // Marks an edge, or for one without a tail its head, as down or as up.
  bool SetDown(Edge mark, bool is_down);

  // Unpins and unmarks `v`, takes it out of the sources of all views, and deletes all its edges.
  Tally DeleteVertex(VertexId v);

  // These two cannot be undone.
  void AddView(const ViewDefinition& definition);
  void DropView(const View& view);

  // A hint that these edges will change.
  void Expect(std::span<const Edge> edges) {
    if (versions_.has_versions()) versions_.Expect(edges);
  }

  // End() retires the vertices that have been left without edges, and that nothing else keeps.
  size_t CountUnusedVertices();
  void NoteUnused(VertexId v) {
    NoteUnusedIf(true, v);
  }  // One that may have got no edge after all.
  bool Exists(VertexId v) const;

  VersionKeeper& versions() { return versions_; }
  Deadlines& deadlines() { return deadlines_; }
  const Deadlines& deadlines() const { return deadlines_; }
  const KindTable& kinds() const { return kinds_; }
  const Digraph& graph() const { return graph_; }
  const VertexNames& names() const { return shared_.names; }
  const VertexSet& pinned() const { return pinned_; }
  size_t copy_count() const { return copy_count_; }

 private:
  enum class Step : uint8_t {
    kInserted,
    kDeleted,
    kRenewed,
    kPinned,
    kUnpinned,
    kLinked,
    kUnlinked,
    kMarked,
    kUnmarked,
  };
  struct Done {
    Step step;
    Direction direction;  // Of a link.
    Edge edge;
    Share share;  // As it was, if it was there.
  };

  bool Record(Step step, Edge edge, Share share = {}, Direction direction = {}) {
    if (is_undoable_) [[unlikely]]
      steps_.push_back({step, direction, edge, share});
    return true;
  }

  void NoteAdded(Edge edge, Share share) {
    kinds_.Count(share.kind(), +1);
    deadlines_.Add(edge.tail, share.amount());
    Record(Step::kInserted, edge, share);
  }
  void NoteTaken(Edge edge, Share share) {
    kinds_.Count(share.kind(), -1);
    deadlines_.Remove(share.amount());
    Record(Step::kDeleted, edge, share);
  }
  void NoteNew(Edge edge) {
    if (pairs_ != nullptr && !marks_.Hides(edge)) pairs_->EdgeInserted(edge);
    if (order_ != nullptr) order_->EdgeInserted(edge);
  }
  // It comes last, so that an undoing marks the edge before it inserts it.
  void NoteGone(Edge edge) {
    if (pairs_ != nullptr && !marks_.Hides(edge)) pairs_->EdgeDeleted(edge);
    if (marks_.Contains(edge)) [[unlikely]]
      PutMark(edge, false);
    NoteUnusedIf(graph_.out().size(edge.tail) == 0, edge.tail);
    NoteUnusedIf(graph_.in().size(edge.head) == 0, edge.head);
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

  // The ways of an edge that is there already, or has more than a payload.
  [[gnu::noinline]] Effect AddShare(Edge edge, Share share);
  [[gnu::noinline]] Effect TakeShares(Edge edge, std::optional<KindId> kind);
  Effect Rewrite(Edge edge, const EdgeState& before, const EdgeState& after);
  void NoteRenewed(Edge edge, Share before, Share after);

  // With all their copies. Some may be links.
  void DeleteAll(std::span<const Edge> edges, std::optional<KindId> kind, Views::Bulk& bulk,
                 Tally& tally);
  void SetPayloads(Digraph::Payloads payloads);

  // These are in editor_marks.cc.
  void Mark(Edge mark, bool is_down);
  void MarkVertex(VertexId v, bool is_down);
  [[gnu::noinline]] void PutMark(Edge mark, bool is_down);  // It tells nobody.
  void TellOfHiding(Edge edge, bool is_hidden);

  // In the order in which they are best taken away: links and edges to `v`, then those from it.
  std::vector<Edge> EdgesOf(VertexId v) const;
  bool IsLink(Edge edge) const {
    return !graph_.HasVertex(edge.tail) || !graph_.HasVertex(edge.head);
  }
  Direction DirectionOf(Edge link) const {
    return graph_.HasVertex(link.head) ? Direction::kForward : Direction::kBackward;
  }

  SharedGraph& shared_;
  Digraph& graph_ = shared_.graph;
  KindTable& kinds_ = shared_.kinds;
  Marks& marks_ = graph_.marks();
  Views& views_;
  TopologicalOrder* const order_;
  VersionKeeper versions_;
  SlotKeeper slots_;
  PairIndex* pairs_ = nullptr;
  Deadlines deadlines_{graph_};

  size_t copy_count_ = 0;  // Beyond the first of each edge.
  VertexSet pinned_{graph_.slots()};
  std::optional<Marks::Passage> passage_;  // From the first vertex that is marked on.
  std::pmr::vector<VertexId> maybe_unused_{&shared_.commons->own};
  size_t maybe_unused_count_ = 0;
  bool is_undoable_ = false;
  std::optional<Digraph::Payloads> payloads_before_;  // If they have changed since Begin().
  std::pmr::vector<Done> steps_{&shared_.commons->own};
};

}  // namespace reachd

#endif  // SERVER_ENGINE_EDITOR_H_
