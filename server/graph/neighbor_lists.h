#ifndef SERVER_GRAPH_NEIGHBOR_LISTS_H_
#define SERVER_GRAPH_NEIGHBOR_LISTS_H_

#include <array>
#include <bit>
#include <cstdint>
#include <limits>
#include <span>

#include "absl/container/node_hash_map.h"
#include "server/graph/block_pool.h"
#include "server/graph/hash_index.h"
#include "server/graph/match.h"
#include "server/graph/prefetch.h"
#include "server/graph/vertex_map.h"

namespace reachd {

// `condition ? a : b` without a branch, for conditions that no processor can predict.
template <typename T>
T Select(bool condition, T a, T b) {
  return b ^ ((a ^ b) & -static_cast<T>(condition));
}

// For each vertex, a contiguous list of distinct vertices. Every operation takes amortized
// constant time, because a list is stored according to its length:
//
//   up to 7     in the vertex's own 32 bytes, so most updates touch one cache line
//   up to 128   in a block of the pool, searched with vector instructions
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
  [[gnu::always_inline]] uint32_t Find(VertexId v, VertexId entry) const {
    return FindIn(heads_[v], entry);
  }

  // For two lists that agree on it: whether that of `u` has `v`, and that of `v` has `u`. Looks
  // into the shorter one.
  [[gnu::always_inline]] static bool HasEither(const NeighborLists& of_u, VertexId u,
                                               const NeighborLists& of_v, VertexId v) {
    const std::array<const Head*, 2> heads = {&of_u.heads_[u], &of_v.heads_[v]};
    const bool second = heads[1]->size < heads[0]->size;
    return FindIn(*heads[second ? 1 : 0], Select(second, u, v)) != kAbsent;
  }

  // `entry` must not be in the list.
  [[gnu::always_inline]] void Append(VertexId v, VertexId entry) {
    Head& head = heads_[v];
    if (head.size >= Select(head.is_inline(), kInline, head.spill.plain_below)) [[unlikely]] {
      return AppendSlowly(v, entry);
    }
    VertexId* entries = head.entries();
    entries[head.size++] = entry;
  }

  // Returns the position that `entry` had, or kAbsent. The last entry takes its place.
  [[gnu::always_inline]] uint32_t Remove(VertexId v, VertexId entry) {
    Head& head = heads_[v];
    if (head.size <= Select(head.is_inline(), 0U, head.spill.plain_above)) {
      return RemoveSlowly(v, entry);
    }
    const uint32_t position = Find(v, entry);
    if (position == kAbsent) return kAbsent;
    VertexId* entries = head.entries();
    entries[position] = entries[--head.size];
    return position;
  }

  // Empties all lists.
  void Clear();

  // Hints, in two stages: the second reads what the first has fetched.
  void PrefetchHead(VertexId v) const { Prefetch(&heads_[v]); }
  void PrefetchEntries(VertexId v) const { Prefetch(heads_[v].entries()); }

  // Another second stage, for adding or removing `entry`.
  [[gnu::always_inline]] void PrefetchUpdate(VertexId v, VertexId entry) const {
    const Head& head = heads_[v];
    const VertexId* entries = head.entries();
    Prefetch(entries);
    Prefetch(entries + head.size / 2);
    Prefetch(entries + head.size);
    if (head.size > kFarHub) head.spill.hub->positions.PrefetchKey(entry);
  }

 private:
  static constexpr uint32_t kInline = 7;
  static constexpr uint32_t kLine = 64 / sizeof(VertexId);

  // Shorter hubs are touched often for their size, and so tend to be in the cache.
  static constexpr uint32_t kFarHub = 8 * BlockPool::kLargest;

  struct Hub {
    HashIndex positions;
    PageBuffer entries;
  };

  struct __attribute__((packed, aligned(4))) Spill {
    VertexId* entries;
    Hub* hub;  // Null for a block of the pool.
    uint32_t capacity;
    // Between these sizes, an update is no more than a write to `entries`.
    uint32_t plain_above;
    uint32_t plain_below;
  };

  struct alignas(32) Head {
    bool is_inline() const { return size <= kInline; }
    VertexId* entries() const {
      // NOLINTNEXTLINE(performance-no-int-to-ptr)
      return reinterpret_cast<VertexId*>(Select(is_inline(), reinterpret_cast<uintptr_t>(inlined),
                                                reinterpret_cast<uintptr_t>(spill.entries)));
    }

    // Both members are read before is_inline() chooses, which GCC and Clang allow.
    union {
      VertexId inlined[kInline];  // NOLINT(modernize-avoid-c-arrays)
      Spill spill;
    };
    uint32_t size;
  };
  static_assert(sizeof(Head) == 32);

  [[gnu::always_inline]] static uint32_t FindIn(const Head& head, VertexId entry) {
    if (head.size > kLine) return FindInLongList(head, entry);
    // Heads and blocks consist of whole groups of eight, so this may read past a list's end. A list
    // that fits one group has that group compared twice.
    const VertexId* entries = head.entries();
    const unsigned matches = MatchSixteen(entries, entries + Select(head.size > 8, 8, 0), entry);
    const uint32_t position = std::countr_zero(matches | 1U << kLine);
    return Select(position < head.size, position, kAbsent);
  }

  static uint32_t FindInLongList(const Head& head, VertexId entry);
  void AppendSlowly(VertexId v, VertexId entry);
  uint32_t RemoveSlowly(VertexId v, VertexId entry);

  // Moves the list of `v` into a block or a hub of that capacity.
  [[gnu::noinline]] void Relocate(VertexId v, uint32_t capacity);
  [[gnu::noinline]] void Release(VertexId v, const Spill& spill);

  const SlotSpace& slots_;
  VertexMap<Head> heads_;
  BlockPool pool_;
  absl::node_hash_map<VertexId, Hub> hubs_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_NEIGHBOR_LISTS_H_
