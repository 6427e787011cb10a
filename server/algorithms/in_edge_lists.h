#ifndef SERVER_ALGORITHMS_IN_EDGE_LISTS_H_
#define SERVER_ALGORITHMS_IN_EDGE_LISTS_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>

#include "server/graph/block_pool.h"
#include "server/graph/hash_index.h"
#include "server/graph/match.h"

namespace reachd {

// The ordered lists of in-edges that ES and MES keep, with the paper's index from an edge to its
// position. The first few of a list are quicker to scan, and are left out of the index. The rest
// enter it when that list is first searched, since most are not between two recomputations.
class InEdgeLists {
 public:
  explicit InEdgeLists(SlotSpace& slots) : slots_(slots), lists_(slots) {}

  std::span<const VertexId> operator[](VertexId v) const {
    return {lists_[v].tails, lists_[v].size};
  }

  // The edge must be in the list.
  uint32_t PositionOf(VertexId u, VertexId v) {
    List& list = lists_[v];
    if (list.size > kScanned && !list.is_indexed) Index(v);
    // Stale entries lie behind all others, so they are not the first to match.
    for (uint32_t first = 0; first < kScanned; first += BlockPool::kLine) {
      if (const unsigned matches = MatchSixteen(list.tails + first, list.tails + first + 8, u))
        return first + std::countr_zero(matches);
    }
    return Find(u, v).value();
  }

  void Append(VertexId u, VertexId v) {
    List& list = lists_[v];
    if (list.size == list.lines * BlockPool::kLine) {
      const List old = list;
      list.lines = std::max(2U * old.lines, 1U);
      std::copy_n(old.tails, old.size, list.tails = pool_.Allocate(list.lines));
      if (old.lines > 0) pool_.Free(old.tails, old.lines);
    }
    Put(u, v, list.size++);
  }

  // Returns the position that the edge had. The last one takes its place.
  uint32_t Remove(VertexId u, VertexId v) {
    List& list = lists_[v];
    const uint32_t position = PositionOf(u, v);
    const VertexId last = list.tails[list.size - 1];
    if (position >= kScanned) index_.Erase(Find(u, v));
    if (last != u && list.size > kScanned) index_.Erase(Find(last, v));
    if (--list.size > position) Put(last, v, position);
    return position;
  }

  void Clear() {
    for (VertexId v = 0; v < slots_.size(); ++v) {
      lists_[v].size = 0;
      lists_[v].is_indexed = false;
    }
    index_ = HashIndex(slots_.account());
  }

  void PrefetchHead(VertexId v) const { Prefetch(&lists_[v]); }
  void PrefetchTails(VertexId v) const {
    Prefetch(lists_[v].tails);
    Prefetch(lists_[v].tails + lists_[v].size);
  }

 private:
  static constexpr uint32_t kScanned = 64;

  struct List {
    VertexId* tails;
    uint32_t size;
    uint32_t lines : 31;
    bool is_indexed : 1;
  };

  // Two entries with the same key and position are interchangeable.
  static uint32_t KeyOf(VertexId u, VertexId v) {
    return 1 + (u * uint64_t{0x9E3779B1} + v) % UINT32_MAX;
  }
  HashIndex::Place Find(VertexId u, VertexId v) const {
    return index_.Find(KeyOf(u, v), [&](uint32_t position) {
      return position < lists_[v].size && lists_[v].tails[position] == u;
    });
  }
  void Put(VertexId u, VertexId v, uint32_t position) {
    lists_[v].tails[position] = u;
    if (position >= kScanned && lists_[v].is_indexed) index_.Insert(KeyOf(u, v), position);
  }
  void Index(VertexId v) {
    lists_[v].is_indexed = true;
    for (uint32_t i = kScanned; i < lists_[v].size; ++i) Put(lists_[v].tails[i], v, i);
  }

  SlotSpace& slots_;
  VertexMap<List> lists_;
  BlockPool pool_{slots_.account()};
  HashIndex index_{slots_.account()};
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_IN_EDGE_LISTS_H_
