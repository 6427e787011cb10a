#ifndef SERVER_GRAPH_VERTEX_SET_H_
#define SERVER_GRAPH_VERTEX_SET_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "server/graph/prefetch.h"
#include "server/graph/vertex_map.h"

namespace reachd {

// A set of slots, one bit each.
class VertexSet final : public SlotSpace::Array {
 public:
  explicit VertexSet(SlotSpace& space) : Array(space), buffer_(space.account()) {
    Grow(space.capacity());
  }

  bool Contains(VertexId v) const { return (data()[v / 64] & Bit(v)) != 0; }

  void PrefetchBit(VertexId v) const { Prefetch(&data()[v / 64]); }

  // Both return whether the set changed.
  bool Insert(VertexId v) {
    if (Contains(v)) return false;
    data()[v / 64] |= Bit(v);
    ++size_;
    return true;
  }
  bool Erase(VertexId v) {
    if (!Contains(v)) return false;
    data()[v / 64] &= ~Bit(v);
    --size_;
    return true;
  }

  // Takes word_count() steps.
  void Clear() {
    std::fill_n(data(), word_count(), 0);
    size_ = 0;
  }

  // Calls `visit` for each slot that is in just one of two sets over the same slots. `visit` may
  // change either set at that slot.
  template <typename Visit>
  void ForEachDifference(const VertexSet& other, Visit visit) const {
    for (size_t i = 0; i < word_count(); ++i) ForEachBit(i, data()[i] ^ other.data()[i], visit);
  }

  void Flip(VertexId v) {
    size_ += Contains(v) ? -1 : 1;
    data()[v / 64] ^= Bit(v);
  }

  template <typename Visit>
  void ForEach(Visit visit) const {
    for (size_t i = 0; i < word_count(); ++i) ForEachBit(i, data()[i], visit);
  }

  size_t size() const { return size_; }
  size_t word_count() const { return (slot_count() + 63) / 64; }
  std::span<const uint64_t> words() const { return {data(), word_count()}; }

 private:
  template <typename Visit>
  static void ForEachBit(size_t word, uint64_t bits, Visit& visit) {
    for (; bits != 0; bits &= bits - 1)
      visit(static_cast<VertexId>(64 * word + std::countr_zero(bits)));
  }

  static uint64_t Bit(VertexId v) { return uint64_t{1} << (v % 64); }
  uint64_t* data() const { return buffer_.as<uint64_t>(); }
  void Grow(size_t capacity) override { buffer_.Grow(capacity / 8); }

  PageBuffer buffer_;
  uint32_t size_ = 0;
};

// A set that lists its members in the order they came, and is emptied in time proportional to
// their number.
class VertexMarks {
 public:
  explicit VertexMarks(SlotSpace& space) : set_(space), members_(&space.account()) {}

  bool Contains(VertexId v) const { return set_.Contains(v); }

  // Returns whether `v` is new.
  bool Insert(VertexId v) {
    if (!set_.Insert(v)) return false;
    members_.push_back(v);
    return true;
  }

  void Clear() {
    if (members_.size() > set_.word_count()) {
      set_.Clear();
    } else {
      for (const VertexId v : members_) set_.Erase(v);
    }
    Release(members_);
  }

  size_t size() const { return members_.size(); }
  std::span<const VertexId> members() const { return members_; }
  const VertexSet& set() const { return set_; }

 private:
  VertexSet set_;
  std::pmr::vector<VertexId> members_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_VERTEX_SET_H_
