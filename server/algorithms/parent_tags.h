#ifndef SERVER_ALGORITHMS_PARENT_TAGS_H_
#define SERVER_ALGORITHMS_PARENT_TAGS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "server/graph/digraph.h"

namespace reachd {

// For each vertex, a row with one byte for each view: 0 if the view's tree lacks the vertex, and
// else a hash of its parent. So two cache lines tell which views an update concerns. A view's place
// in the rows is its *lane*.
class ParentTags final : public SlotSpace::Array {
 public:
  static constexpr size_t kGroup = 16;  // So many lanes are compared at once.

  explicit ParentTags(SlotSpace& slots) : Array(slots), slots_(slots), rows_(slots.account()) {}

  // With no lanes, nothing is kept. New lanes are all 0.
  size_t lanes() const { return lanes_; }
  void SetLanes(size_t lanes) {
    if (lanes == lanes_) return;
    const PageBuffer old = std::exchange(rows_, PageBuffer(slots_.account()));
    const size_t old_lanes = std::exchange(lanes_, lanes);
    Grow(slots_.capacity());
    for (VertexId v = 0; v < slots_.size() && std::min(lanes, old_lanes) > 0; ++v)
      std::memcpy(Row(v), old.as<uint8_t>() + v * old_lanes, std::min(lanes, old_lanes));
  }

  void Set(size_t lane, VertexId v, VertexId parent) { Row(v)[lane] = TagOf(parent); }
  void Clear(size_t lane, VertexId v) { Row(v)[lane] = 0; }

  // Both have a bit for each lane from `first` on. The second may be wrong about a few.
  unsigned Lacking(size_t first, VertexId v) const { return MatchBytes(Row(v) + first, 0); }
  unsigned MayHaveTreeEdge(size_t first, Edge edge) const {
    return MatchBytes(Row(edge.head) + first, TagOf(edge.tail));
  }

  void PrefetchRow(VertexId v) const {
    Prefetch(Row(v));
    Prefetch(Row(v + 1) + kGroup - 2);
  }

 private:
  static uint8_t TagOf(VertexId parent) { return std::max(parent * 0x9E3779B1 >> 24, 1U); }
  uint8_t* Row(VertexId v) const { return rows_.as<uint8_t>() + v * lanes_; }
  void Grow(size_t capacity) override { rows_.Grow(lanes_ > 0 ? capacity * lanes_ + kGroup : 0); }

  SlotSpace& slots_;
  PageBuffer rows_;
  size_t lanes_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_PARENT_TAGS_H_
