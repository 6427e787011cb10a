#ifndef SERVER_ALGORITHMS_IN_EDGE_LISTS_H_
#define SERVER_ALGORITHMS_IN_EDGE_LISTS_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>

#include "server/graph/block_pool.h"
#include "server/graph/hash_index.h"

namespace reachd {

// The ordered lists of in-edges that ES and MES keep, with the paper's index from an edge to its
// position. The first few of a list are quicker to scan, and are left out of the index.
class InEdgeLists {
 public:
  explicit InEdgeLists(SlotSpace& slots) : slots_(slots), lists_(slots) {}

  std::span<const VertexId> operator[](VertexId v) const {
    return {lists_[v].tails, lists_[v].size};
  }

  // The edge must be in the list.
  uint32_t PositionOf(VertexId u, VertexId v) const {
    const std::span<const VertexId> scanned = (*this)[v].first(std::min(lists_[v].size, kScanned));
    const auto found = std::ranges::find(scanned, u);
    return found != scanned.end() ? found - scanned.begin() : Find(u, v).value();
  }

  void Append(VertexId u, VertexId v) {
    List& list = lists_[v];
    if (list.size == list.lines * BlockPool::kLine) {
      const List old = list;
      list.lines = std::max(2 * old.lines, 1U);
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
    for (VertexId v = 0; v < slots_.size(); ++v) lists_[v].size = 0;
    index_ = HashIndex(slots_.account());
  }

  void PrefetchHead(VertexId v) const { Prefetch(&lists_[v]); }
  void PrefetchTails(VertexId v) const { Prefetch(lists_[v].tails); }

 private:
  static constexpr uint32_t kScanned = 32;

  struct List {
    VertexId* tails;
    uint32_t size;
    uint32_t lines;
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
    if (position >= kScanned) index_.Insert(KeyOf(u, v), position);
  }

  SlotSpace& slots_;
  VertexMap<List> lists_;
  BlockPool pool_{slots_.account()};
  HashIndex index_{slots_.account()};
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_IN_EDGE_LISTS_H_
