#ifndef SERVER_GRAPH_SLOT_BITS_H_
#define SERVER_GRAPH_SLOT_BITS_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "server/graph/vertex_set.h"

namespace reachd {

// A set of slots that, unlike a VertexSet, is not tied to its graph. So any thread can own one.
class SlotBits {
 public:
  SlotBits(size_t slots, Account& account) : words_((slots + 63) / 64, &account) {}
  SlotBits(const VertexSet& set, Account& account) : words_(&account) {
    if (set.size() > 0) words_.assign(set.words().begin(), set.words().end());
  }

  bool Contains(VertexId v) const {
    return v / 64 < words_.size() && (words_[v / 64] >> v % 64 & 1) != 0;
  }

  // Returns whether `v` is new. It must be among the slots that the set was made for.
  bool Insert(VertexId v) {
    if (Contains(v)) return false;
    words_[v / 64] |= uint64_t{1} << v % 64;
    return true;
  }

  // Inserts them, moves those that are new to the front, and returns those. It takes no branch.
  std::span<VertexId> InsertAll(std::span<VertexId> slots) {
    uint64_t* const words = words_.data();
    size_t count = 0;
    for (const VertexId v : slots) {
      const uint64_t word = words[v / 64];
      words[v / 64] = word | uint64_t{1} << v % 64;
      slots[count] = v;
      count += ~word >> v % 64 & 1;
    }
    return slots.first(count);
  }

  void FlipOutside(const SlotBits& other) {
    for (size_t i = 0; i < words_.size(); ++i)
      words_[i] ^= i < other.words_.size() ? ~other.words_[i] : UINT64_MAX;
  }

  // Sets 64 slots at once, and makes room for them.
  void SetWord(size_t index, uint64_t word) {
    if (index >= words_.size()) words_.resize(index + 1);
    words_[index] = word;
  }

 private:
  std::pmr::vector<uint64_t> words_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_SLOT_BITS_H_
