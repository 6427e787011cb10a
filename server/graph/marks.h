#ifndef SERVER_GRAPH_MARKS_H_
#define SERVER_GRAPH_MARKS_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory_resource>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "server/graph/edge.h"
#include "server/graph/vertex_set.h"

namespace reachd {

// The vertices and edges of a graph that are down. A vertex stands as the head of an Edge without a
// tail.
//
// All its costs follow the number of marks, and so a version can have a copy. Not thread-safe.
class Marks {
 public:
  using Set = absl::flat_hash_set<Edge, absl::Hash<Edge>, std::equal_to<Edge>,
                                  std::pmr::polymorphic_allocator<Edge>>;

  // Algorithms follow a graph one edge at a time. So while a vertex goes down or comes up, it is
  // marked, and its edges to some neighbors, or links from some roots, are *spared*.
  struct Passage {
    explicit Passage(SlotSpace& slots) : spared{VertexSet(slots), VertexSet(slots)} {}
    VertexSet& Spared(Direction toward) { return spared[static_cast<size_t>(toward)]; }

    VertexId vertex = kNoVertex;
    std::array<VertexSet, 2> spared;  // A self-loop counts as going backwards.
  };

  explicit Marks(Account& account) : all_(Set::allocator_type(&account)), heads_(&account) {}
  Marks(const Marks& other, Account& account)
      : all_(other.all_, Set::allocator_type(&account)), heads_(other.heads_, &account) {}

  bool empty() const { return all_.empty(); }
  const Set& all() const { return all_; }
  bool Contains(Edge mark) const { return !empty() && MayBeHead(mark.head) && all_.contains(mark); }
  bool IsDown(VertexId v) const { return Contains({kNoVertex, v}); }

  // Whether no path may use an edge, or a link; or any of a vertex's.
  bool Hides(Edge edge) const {
    return !empty() && (MayBeHead(edge.tail) || MayBeHead(edge.head)) && HidesExactly(edge);
  }
  bool Isolates(VertexId v) const {
    return IsDown(v) && (passage_ == nullptr || passage_->vertex != v);
  }

  // Returns whether that has changed it.
  bool Put(Edge mark, bool is_down) {
    if (is_down ? !all_.insert(mark).second : all_.erase(mark) == 0) return false;
    if (changes_left_-- == 0) Rebuild();
    if (is_down) NoteHead(mark.head);
    return true;
  }
  void set_passage(const Passage* passage) { passage_ = passage; }

 private:
  bool MayBeHead(VertexId v) const {
    return (heads_[v / 64 & (heads_.size() - 1)] >> v % 64 & 1) != 0;
  }
  void NoteHead(VertexId v) { heads_[v / 64 & (heads_.size() - 1)] |= uint64_t{1} << v % 64; }

  [[gnu::noinline]] bool HidesExactly(Edge edge) const {
    if (passage_ != nullptr && edge.head == passage_->vertex)
      return !passage_->spared[1].Contains(edge.tail);
    if (passage_ != nullptr && edge.tail == passage_->vertex)
      return !passage_->spared[0].Contains(edge.head);
    return IsDown(edge.head) || IsDown(edge.tail) || Contains(edge);
  }

  void Rebuild() {
    changes_left_ = std::max<size_t>(all_.size() / 2, 16);
    if (all_.capacity() > 16 * changes_left_) all_.rehash(0);
    heads_.assign(std::bit_ceil(2 * changes_left_), 0);
    heads_.shrink_to_fit();
    for (const Edge mark : all_) NoteHead(mark.head);
  }

  Set all_;
  std::pmr::vector<uint64_t> heads_;  // A Bloom filter of their heads, with one hash.
  size_t changes_left_ = 0;           // Until that is made anew.
  const Passage* passage_ = nullptr;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_MARKS_H_
