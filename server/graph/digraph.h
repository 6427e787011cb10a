#ifndef SERVER_GRAPH_DIGRAPH_H_
#define SERVER_GRAPH_DIGRAPH_H_

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "server/graph/neighbor_lists.h"
#include "server/graph/sieve.h"
#include "server/graph/vertex_set.h"

namespace reachd {

// A directed graph over slots, in whose lists each edge stands once. Updates take amortized
// constant time.
//
// A *root* is a slot that is no vertex. It lists a view's sources as its neighbors, which makes
// every algorithm a single-source one. It stands in no list itself, and its links are no edges.
//
// To whoever keeps values per slot, a removed vertex is merely an isolated one that may get edges
// again, so reusing a slot needs no notice. Not thread-safe.
class Digraph final : public EdgeRecords {
 public:
  explicit Digraph(Account& account, bool counts_copies = false)
      : slots_(account), counts_copies_(counts_copies) {}

  // Returns an isolated slot, which is no vertex yet.
  VertexId TakeSlot() {
    if (free_slots_.empty()) return slots_.Add();
    const VertexId v = free_slots_.back();
    free_slots_.pop_back();
    return v;
  }
  void FreeSlot(VertexId v) { free_slots_.push_back(v); }

  // For an isolated slot. Both return whether anything changed.
  bool AddVertex(VertexId v) { return vertices_.Insert(v); }
  bool RemoveVertex(VertexId v) { return vertices_.Erase(v); }

  bool IsSource(Origin origin, VertexId v) const {
    return lists(origin.direction).Contains(origin.root, v);
  }
  size_t CountSources(Origin origin) const { return lists(origin.direction).size(origin.root); }

  bool HasVertex(VertexId v) const { return vertices_.Contains(v); }
  const VertexSet& vertices() const { return vertices_; }

  bool HasEdge(Edge edge) const { return out().Contains(edge.tail, edge.head); }

  // For an edge without a record. Both return whether the graph changed.
  [[gnu::always_inline]] bool InsertEdge(Edge edge, Share payload = {}) {
    if (HasEdge(edge)) return false;
    lists_[0].Insert(edge.tail, edge.head, payload);
    lists_[1].Insert(edge.head, edge.tail, payload);
    ++edge_count_;
    return true;
  }
  [[gnu::always_inline]] bool DeleteEdge(Edge edge) {
    if (!lists_[0].Erase(edge.tail, edge.head)) return false;
    lists_[1].Erase(edge.head, edge.tail);
    --edge_count_;
    return true;
  }

  // What the lists have room for. Without it, a payload reads as the default kind, for ever.
  struct Payloads {
    bool operator==(const Payloads&) const = default;
    bool kinds = false;
    bool deadlines = false;
  };
  Payloads payloads() const {
    return {in().width() > 0, out().width() == PayloadStore::kWithDeadline};
  }
  size_t BytesToCarry(Payloads payloads) const;  // About what SetPayloads() would add.
  void SetPayloads(Payloads payloads);           // Takes linear time.

  bool counts_copies() const { return counts_copies_; }
  bool has_copies() const override { return !copies_.empty(); }
  std::span<const Share> RecordOf(Edge edge) const override;
  EdgeState StateOf(Edge edge) const;

  // Any change of an edge takes these two. The first is only needed if either state has a record.
  bool HasRecord(const EdgeState& state) const;
  void SetRecord(Edge edge, const EdgeState& state);
  void SetEntries(Edge edge, const EdgeState& state);

  const Marks& marks() const { return marks_; }
  Marks& marks() { return marks_; }
  const Sieve& sieve() const { return sieve_; }  // It hides no kind.

  // All that is stored. Whoever follows paths looks through a Lens instead.
  const NeighborLists& lists(Direction toward) const { return lists_[static_cast<size_t>(toward)]; }
  NeighborLists& lists(Direction toward) { return lists_[static_cast<size_t>(toward)]; }
  const NeighborLists& out() const { return lists_[0]; }
  const NeighborLists& in() const { return lists_[1]; }

  // Hints that `far` will be updated in a while, and `near`, which was far before, soon. Entries
  // without a tail are ignored.
  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const {
    for (const Edge edge : far) {
      out().PrefetchHead(edge.tail);
      in().PrefetchHead(edge.head_or_none());
    }
    if (out().width() > 0) return PrefetchWithPayloads(near);
    for (const Edge edge : near) {
      out().PrefetchUpdate(edge.tail, edge.head);
      in().PrefetchUpdate(edge.head_or_none(), edge.tail);
    }
  }

  bool IsIsolated(VertexId v) const { return (out().size(v) | in().size(v)) == 0; }

  size_t vertex_count() const { return vertices_.size(); }
  size_t edge_count() const { return edge_count_; }

  // Attaching an array to the slots does not change the graph.
  SlotSpace& slots() const { return slots_; }

 private:
  using Record = absl::InlinedVector<Share, 2, std::pmr::polymorphic_allocator<Share>>;

  void PrefetchWithPayloads(std::span<const Edge> edges) const;

  mutable SlotSpace slots_;
  const bool counts_copies_;
  std::array<NeighborLists, 2> lists_{NeighborLists(slots_), NeighborLists(slots_)};
  VertexSet vertices_{slots_};
  std::pmr::vector<VertexId> free_slots_{&slots_.account()};
  size_t edge_count_ = 0;
  Marks marks_{slots_.account()};
  const Sieve sieve_{.records = this, .marks = &marks_};
  CountedMap<Edge, Share> copies_{&slots_.account()};  // The records of one kind take less room.
  CountedMap<Edge, Record> records_{&slots_.account()};
};

}  // namespace reachd

#endif  // SERVER_GRAPH_DIGRAPH_H_
