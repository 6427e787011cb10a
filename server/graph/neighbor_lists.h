#ifndef SERVER_GRAPH_NEIGHBOR_LISTS_H_
#define SERVER_GRAPH_NEIGHBOR_LISTS_H_

#include <bit>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/node_hash_map.h"
#include "server/graph/block_pool.h"
#include "server/graph/vertex_map.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace reachd {

// For each vertex, a contiguous list of distinct vertices. Every operation takes amortized
// constant time, because a list is stored according to its length:
//
//   up to 7     in the vertex's own 32 bytes, so most updates touch one cache line
//   up to 128   in a block of the pool, searched eight entries at a time
//   longer      as a hub: an array with a hash index of positions
class NeighborLists {
 public:
  static constexpr uint32_t kAbsent = std::numeric_limits<uint32_t>::max();

  explicit NeighborLists(SlotSpace& slots) : slots_(slots), heads_(slots) {}

  // Valid until the list changes or a slot is added.
  std::span<const VertexId> operator[](VertexId v) const {
    return {heads_[v].entries(), heads_[v].size};
  }

  // The position of `entry` in the list of `v`, or kAbsent.
  uint32_t Find(VertexId v, VertexId entry) const {
    const Head& head = heads_[v];
    if (head.is_hub()) [[unlikely]] {
      return head.spill.hub->Find(entry);
    }
    const VertexId* entries = head.entries();
    uint32_t start = 0;
    do {
      if (const unsigned matches = MatchEight(entries + start, entry); matches != 0) {
        const uint32_t position = start + std::countr_zero(matches);
        return position < head.size ? position : kAbsent;
      }
      start += 8;
    } while (start < head.size);
    return kAbsent;
  }

  // `entry` must not be in the list.
  void Append(VertexId v, VertexId entry) {
    Head& head = heads_[v];
    if (head.size < kInline) {
      head.inlined[head.size++] = entry;
    } else {
      AppendSpilled(v, entry);
    }
  }

  // The last entry takes the place of the removed one.
  void RemoveAt(VertexId v, uint32_t position) {
    Head& head = heads_[v];
    if (head.size <= kInline) {
      head.inlined[position] = head.inlined[--head.size];
    } else {
      RemoveSpilled(v, position);
    }
  }

  // Empties all lists.
  void Clear();

  // Hints, in two stages: the second reads what the first has fetched.
  void PrefetchHead(VertexId v) const { __builtin_prefetch(&heads_[v]); }
  void PrefetchEntries(VertexId v) const { __builtin_prefetch(heads_[v].entries()); }

 private:
  static constexpr uint32_t kInline = 7;

  struct Hub {
    uint32_t Find(VertexId entry) const;

    std::vector<VertexId> entries;
    absl::flat_hash_map<VertexId, uint32_t> positions;
  };

  struct __attribute__((packed, aligned(4))) Spill {
    VertexId* entries;
    Hub* hub;  // Null for a block of the pool.
    uint32_t capacity;
  };

  struct alignas(32) Head {
    const VertexId* entries() const { return size <= kInline ? inlined : spill.entries; }
    bool is_hub() const { return size > BlockPool::kLargest / 4 && spill.hub != nullptr; }

    union {
      VertexId inlined[kInline];  // NOLINT(modernize-avoid-c-arrays)
      Spill spill;
    };
    uint32_t size;
  };
  static_assert(sizeof(Head) == 32);

  // One bit for each of the eight entries at `group` that equals `entry`. Heads and blocks are
  // whole groups, so it may read past a list's end.
  static unsigned MatchEight(const VertexId* group, VertexId entry) {
#ifdef __SSE2__
    const __m128i wanted = _mm_set1_epi32(static_cast<int>(entry));
    const auto* halves = reinterpret_cast<const __m128i*>(group);
    const __m128i equal = _mm_packs_epi32(_mm_cmpeq_epi32(_mm_load_si128(halves), wanted),
                                          _mm_cmpeq_epi32(_mm_load_si128(halves + 1), wanted));
    return _mm_movemask_epi8(_mm_packs_epi16(equal, _mm_setzero_si128()));
#else
    unsigned matches = 0;
    for (unsigned i = 0; i < 8; ++i) matches |= unsigned{group[i] == entry} << i;
    return matches;
#endif
  }

  void AppendSpilled(VertexId v, VertexId entry);
  void RemoveSpilled(VertexId v, uint32_t position);

  // Moves the spilled list of `v` into a block or a hub of that capacity.
  void Relocate(VertexId v, uint32_t capacity);

  const SlotSpace& slots_;
  VertexMap<Head> heads_;
  BlockPool pool_;
  absl::node_hash_map<VertexId, Hub> hubs_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_NEIGHBOR_LISTS_H_
