#ifndef SERVER_GRAPH_HASH_INDEX_H_
#define SERVER_GRAPH_HASH_INDEX_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "server/graph/match.h"
#include "server/graph/prefetch.h"
#include "server/memory/page_buffer.h"

namespace reachd {

// A multimap from non-zero 32-bit keys to 32-bit values, in buckets of one cache line.
//
// Unlike Abseil's tables it nearly always finds an entry in one line, whose address follows from
// the key alone, and with no branch that is hard to predict. It leaves no tombstones, so endless
// churn never makes it pause to rehash.
class HashIndex {
 public:
  // Where an entry is. Valid until the next insertion.
  class Place {
   public:
    explicit operator bool() const { return key_ != nullptr; }
    uint32_t& value() const { return key_[kWidth]; }

   private:
    friend HashIndex;
    uint32_t* key_ = nullptr;
  };

  // `expected` entries fit without growth.
  explicit HashIndex(Account& account, size_t expected = 0)
      : mask_(std::bit_ceil(std::max(expected, 2 * kMeanLoad)) / kMeanLoad - 1),
        shift_(std::countl_zero(mask_)),
        buffer_(account, (mask_ + 1) * sizeof(Bucket)) {}

  // The entry with `key` whose value `accept` agrees to, if any.
  template <typename Accept>
  [[gnu::always_inline]] Place Find(uint32_t key, Accept accept) const {
    Place place;
    if (key == 0) return place;  // It would match every free entry.
    for (size_t i = Home(key), tried = 0; tried <= mask_; i = (i + 1) & mask_, ++tried) {
      Bucket& bucket = buckets()[i];
      for (unsigned matches = bucket.Match(key); matches != 0; matches &= matches - 1) {
        place.key_ = &bucket.words[std::countr_zero(matches)];
        if (accept(place.value())) [[likely]]
          return place;
      }
      if (bucket.passers() == 0) break;
    }
    return {};
  }
  [[gnu::always_inline]] Place Find(uint32_t key) const {
    return Find(key, [](uint32_t /*value*/) { return true; });
  }

  void Insert(uint32_t key, uint32_t value) {
    if (++size_ > kMeanLoad * (mask_ + 1)) [[unlikely]] {
      Grow();
    }
    Put(key, value);
  }

  void Erase(Place place) {
    const size_t at = (place.key_ - buckets()->words.data()) / (2 * kWidth);
    for (size_t i = Home(*place.key_); i != at; i = (i + 1) & mask_) --buckets()[i].passers();
    *place.key_ = 0;
    --size_;
  }

  void PrefetchKey(uint32_t key) const { Prefetch(&buckets()[Home(key)]); }

  // Calls `visit` with each key and its value.
  template <typename Visit>
  void ForEach(Visit visit) const {
    for (size_t i = 0; i <= mask_; ++i) {
      const Bucket& bucket = buckets()[i];
      for (unsigned used = bucket.Match(0) ^ kAllEntries; used != 0; used &= used - 1)
        visit(bucket.words[std::countr_zero(used)], bucket.words[kWidth + std::countr_zero(used)]);
    }
  }

 private:
  static constexpr size_t kWidth = 8;
  static constexpr unsigned kAllEntries = 0x7F;
  static constexpr size_t kMeanLoad = 4;  // At most.

  // Seven keys, which are 0 if free; a count; and the keys' values.
  struct alignas(64) Bucket {
    unsigned Match(uint32_t key) const {
      return MatchSixteen(words.data(), words.data(), key) & kAllEntries;
    }
    // The entries that found this bucket full, and lie further on.
    uint32_t& passers() { return words[kWidth - 1]; }

    std::array<uint32_t, 2 * kWidth> words;
  };

  Bucket* buckets() const { return buffer_.as<Bucket>(); }
  size_t Home(uint32_t key) const { return key * uint64_t{0x9E3779B97F4A7C15} >> shift_; }

  void Put(uint32_t key, uint32_t value) {
    size_t i = Home(key);
    for (; buckets()[i].Match(0) == 0; i = (i + 1) & mask_) ++buckets()[i].passers();
    uint32_t* entry = &buckets()[i].words[std::countr_zero(buckets()[i].Match(0))];
    entry[0] = key;
    entry[kWidth] = value;
  }

  [[gnu::noinline]] void Grow() {
    HashIndex larger(buffer_.account(), 2 * kMeanLoad * (mask_ + 1));
    ForEach([&larger](uint32_t key, uint32_t value) { larger.Put(key, value); });
    larger.size_ = size_;
    *this = std::move(larger);
  }

  size_t mask_;
  int shift_;
  PageBuffer buffer_;
  size_t size_ = 0;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_HASH_INDEX_H_
