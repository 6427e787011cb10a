#ifndef SERVER_GRAPH_NEIGHBOR_LISTS_H_
#define SERVER_GRAPH_NEIGHBOR_LISTS_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <memory>
#include <optional>
#include <span>

#include "server/graph/block_pool.h"
#include "server/graph/match.h"
#include "server/graph/payload_store.h"
#include "server/graph/prefetch.h"
#include "server/graph/vertex_map.h"

namespace reachd {

// For each vertex, a set of vertices in no particular order.
//
// A list is a hash table of *buckets*. Each is a count and up to 15 entries, in one cache line. A
// list of up to 7 is half a bucket, in the vertex's own 32 bytes. So an update looks into one
// bucket with one vector comparison, and takes no branch that depends on the list's length.
//
// Each entry has a payload, of which as much is kept as the lists' *width* allows.
class NeighborLists {
 public:
  // A long list is read by other threads, and saved for them, in *pieces* of this many buckets.
  static constexpr uint32_t kPieceBuckets = 32;

  // Is told before a piece changes.
  class Keeper {
   public:
    virtual void Save(VertexId v, uint32_t piece) = 0;

   protected:
    ~Keeper() = default;
  };

  // Goes over a list, which must not change meanwhile.
  class Cursor {
   public:
    Cursor() = default;
    Cursor(const VertexId* buckets, uint32_t count)
        : table_(buckets), mask_(count - 1), position_(Stride()), buckets_left_(mask_) {
      Enter(buckets);
    }

    // kNoVertex at the end.
    [[gnu::always_inline]] VertexId Next() {
      while (next_ == end_) {
        if (buckets_left_ == 0) return kNoVertex;
        --buckets_left_;
        Enter(table_ + position_ * kLine);
        position_ = (position_ + Stride()) & mask_;
        Prefetch(table_ + ((position_ + 2 * Stride()) & mask_) * kLine);
      }
      return *next_++;
    }

    // Of the last entry, among the list's words.
    size_t index() const { return next_ - 1 - table_; }

   private:
    void Enter(const VertexId* bucket) {
      next_ = bucket + 1;
      end_ = next_ + (bucket[0] & kCountMask);
    }

    // Whoever deletes a hub's edges in the order of its buckets leaves a long row of empty ones.
    // Going in strides, a search that needs just a few entries never has to cross that.
    uint32_t Stride() const { return (mask_ * uint64_t{0x9E3779B9} >> 32) | 1; }

    const VertexId* next_ = nullptr;
    const VertexId* end_ = nullptr;
    const VertexId* table_ = nullptr;
    uint32_t mask_ = 0;
    uint32_t position_ = 0;
    uint32_t buckets_left_ = 0;
  };

  struct Piece {
    Cursor Open() const { return {buckets, count}; }
    std::span<const VertexId> words() const {
      return {buckets, count == 1 ? 1 + buckets[0] : count * kLine};
    }

    // Only for a piece that lies in the lists, and with room for full buckets. It copies whole
    // buckets, which takes no branch for each entry. Returns the end.
    VertexId* CopyTo(VertexId* out) const {
      if (count == 1 && buckets[0] <= 7)
        return std::memcpy(out, buckets + 1, 7 * sizeof(VertexId)), out + buckets[0];
      for (const VertexId* bucket = buckets; bucket < buckets + count * kLine; bucket += kLine) {
        std::memcpy(out, bucket + 1, (kLine - 1) * sizeof(VertexId));
        out += bucket[0] & kCountMask;
      }
      return out;
    }

    const VertexId* buckets;
    uint32_t count;
    bool is_last;
    PayloadStore::Span payloads;
  };

  explicit NeighborLists(SlotSpace& slots)
      : slots_(slots), heads_(slots, Head()), pool_(slots.account()) {}

  void set_keeper(Keeper* keeper) { keeper_ = keeper; }

  uint32_t width() const { return width_; }
  void SetWidth(uint32_t width);

  PayloadStore::Span PayloadsOf(VertexId v) const {
    return width_ == 0 ? PayloadStore::Span() : PayloadsOf(v, heads_[v]);
  }

  uint32_t size(VertexId v) const { return heads_[v].word & ~kSpilled; }

  [[gnu::always_inline]] Cursor Open(VertexId v) const {
    return {heads_[v].buckets(), heads_[v].bucket_count()};
  }

  [[gnu::always_inline]] bool Contains(VertexId v, VertexId entry) const {
    const Home home = HomeOf(v, entry);
    return home.Find(entry) != 0 || (home.is_passed() && FindPasser(v, entry) != nullptr);
  }

  // Its payload, if it is in the list.
  [[gnu::always_inline]] std::optional<Share> Find(VertexId v, VertexId entry) const {
    const VertexId* place = PlaceOf(v, entry);
    if (place == nullptr) return std::nullopt;
    return PayloadsOf(v).At(place - heads_[v].buckets());
  }

  // `entry` must be in the list.
  void Set(VertexId v, VertexId entry, Share payload);

  // `entry` must not be in the list.
  [[gnu::always_inline]] void Insert(VertexId v, VertexId entry, Share payload = {}) {
    const Home home = HomeOf(v, entry);
    const uint32_t count = home.bucket[0];
    if (count >= home.room || keeper_ != nullptr) [[unlikely]]
      return InsertSlowly(v, entry, payload);
    if (width_ != 0) [[unlikely]]
      PutPayload(v, home.bucket + count + 1, payload);
    const uint32_t word = home.head.word;
    home.bucket[count + 1] = entry;
    home.bucket[0] = count + 1;
    home.head.word = word + 1;  // The same again, if the bucket is the head.
  }

  // Returns whether `entry` was in the list.
  [[gnu::always_inline]] bool Erase(VertexId v, VertexId entry) {
    const Home home = HomeOf(v, entry);
    const unsigned found = home.Find(entry);
    const uint32_t word = home.head.word;
    if (found == 0 || word == (home.head.table.shrinks_at | kSpilled) || keeper_ != nullptr)
        [[unlikely]] {
      return EraseSlowly(v, entry);
    }
    FillGap(v, home.bucket, std::countr_zero(found));
    home.head.word = word - 1;
    return true;
  }

  uint32_t CountPieces(VertexId v) const {
    return (heads_[v].bucket_count() + kPieceBuckets - 1) / kPieceBuckets;
  }

  // The number of the piece in which `entry` is looked for first.
  uint32_t PieceOf(VertexId v, VertexId entry) const {
    return heads_[v].is_spilled() ? heads_[v].IndexOf(entry) / kPieceBuckets : 0;
  }

  // Safe beside changes to the list's other pieces.
  Piece PieceAt(VertexId v, uint32_t number) const {
    const Head& head = heads_[v];
    if (__atomic_load_n(&head.word, __ATOMIC_RELAXED) < kSpilled)
      return {&head.word, 1, true, {width_ == 0 ? nullptr : store_->Row(v), width_}};
    const size_t first = size_t{number} * kPieceBuckets * kLine;
    return {head.table.buckets + first,
            std::min(kPieceBuckets, +head.table.count),
            (number + 1) * kPieceBuckets >= head.table.count,
            {head.table.payloads + first * width_, width_}};
  }

  // Hints, in two stages: the others read what the first has fetched.
  void PrefetchHead(VertexId v) const { Prefetch(&heads_[v]); }
  void PrefetchEntries(VertexId v) const {
    Prefetch(heads_[v].buckets());
    Prefetch(heads_[v].buckets(heads_[v].table.count / 2));
  }
  void PrefetchUpdate(VertexId v, VertexId entry) const { Prefetch(HomeOf(v, entry).bucket); }

  // Only with a width. The first needs no head, and is of use for a short list.
  void PrefetchPayloadRow(VertexId v) const { Prefetch(store_->Row(v)); }
  void PrefetchUpdateWithPayload(VertexId v, VertexId entry) const {
    const Home home = HomeOf(v, entry);
    Prefetch(home.bucket);
    const uint8_t* first =
        PayloadsOf(v, home.head).bytes + (home.bucket - home.head.buckets()) * width_;
    Prefetch(first + width_);
    if (width_ == PayloadStore::kWithDeadline) Prefetch(first + 8 * size_t{width_} - 1);
  }

 private:
  static constexpr size_t kLine = BlockPool::kLine;
  static constexpr uint32_t kSpilled = 1U << 31;

  // A bucket's first word has its count, and above that the *passers*: the entries that found it
  // full, and lie further on.
  static constexpr uint32_t kCountMask = 15;
  static constexpr uint32_t kPasser = 16;

  struct __attribute__((packed, aligned(4))) Table {
    uint32_t count;  // Of buckets; a power of two.
    VertexId* buckets;
    uint32_t multiplier;
    uint32_t shrinks_at;  // The size at which an erasure makes it smaller.
    uint8_t* payloads;
  };

  // `table` is read before is_spilled() has chosen, which GCC and Clang allow.
  struct alignas(32) Head {
    bool is_spilled() const { return word >= kSpilled; }
    uint32_t bucket_count() const { return Select(is_spilled(), table.count, 1U); }
    uint32_t IndexOf(VertexId entry) const {
      return uint64_t{entry * table.multiplier} * table.count >> 32;
    }
    VertexId* buckets(size_t index = 0) const {
      // NOLINTNEXTLINE(performance-no-int-to-ptr)
      return reinterpret_cast<VertexId*>(
          Select(is_spilled(), reinterpret_cast<uintptr_t>(table.buckets) + 64 * index,
                 reinterpret_cast<uintptr_t>(this)));
    }

    uint32_t word;  // The size, and kSpilled.
    union {
      VertexId entries[7];  // NOLINT(modernize-avoid-c-arrays)
      Table table;
    };
  };
  static_assert(sizeof(Head) == 32);

  // The bucket in which an entry is looked for first.
  struct Home {
    // The bit of its place in the bucket, or 0.
    unsigned Find(VertexId entry) const {
      return MatchSixteen(bucket, bucket + (room & 8), entry) &
             ((2U << (bucket[0] & kCountMask)) - 2);
    }
    bool is_passed() const { return bucket[0] >= kPasser; }

    Head& head;
    VertexId* bucket;
    uint32_t room;
  };
  [[gnu::always_inline]] Home HomeOf(VertexId v, VertexId entry) const {
    Head& head = heads_.data()[v];
    return {head, head.buckets(head.IndexOf(entry)), 7 + (head.word >> 31 << 3)};
  }

  [[gnu::always_inline]] VertexId* PlaceOf(VertexId v, VertexId entry) const {
    const Home home = HomeOf(v, entry);
    if (const unsigned found = home.Find(entry)) return home.bucket + std::countr_zero(found);
    return home.is_passed() ? FindPasser(v, entry) : nullptr;
  }

  // These two only with a width.
  PayloadStore::Span PayloadsOf(VertexId v, const Head& head) const {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return {reinterpret_cast<uint8_t*>(Select(head.is_spilled(),
                                              reinterpret_cast<uintptr_t>(head.table.payloads),
                                              reinterpret_cast<uintptr_t>(store_->Row(v)))),
            width_};
  }
  void PutPayload(VertexId v, const VertexId* place, Share payload) {
    PayloadsOf(v, heads_[v]).Put(place - heads_[v].buckets(), payload);
  }

  // Takes an entry out of its bucket. The last one moves into its place.
  [[gnu::always_inline]] void FillGap(VertexId v, VertexId* bucket, uint32_t gap) {
    const uint32_t last = bucket[0] & kCountMask;
    if (width_ != 0) [[unlikely]] {
      const PayloadStore::Span payloads = PayloadsOf(v, heads_[v]);
      const size_t first = bucket - heads_[v].buckets();
      payloads.Put(first + gap, payloads.At(first + last));
    }
    bucket[gap] = bucket[last];
    --bucket[0];
  }

  VertexId* FindPasser(VertexId v, VertexId entry) const;
  void InsertSlowly(VertexId v, VertexId entry, Share payload);
  bool EraseSlowly(VertexId v, VertexId entry);

  // The bucket at `index`, which wraps around. Its piece has been saved.
  VertexId* BucketToChange(VertexId v, uint32_t index);

  // Moves a list to a table of `count` buckets, or into its head for 0.
  void Resize(VertexId v, uint32_t count);

  SlotSpace& slots_;
  VertexMap<Head> heads_;
  BlockPool pool_;
  Keeper* keeper_ = nullptr;
  uint32_t width_ = 0;
  std::unique_ptr<PayloadStore> store_;  // Null without a width.
};

}  // namespace reachd

#endif  // SERVER_GRAPH_NEIGHBOR_LISTS_H_
