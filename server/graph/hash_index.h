#ifndef SERVER_GRAPH_HASH_INDEX_H_
#define SERVER_GRAPH_HASH_INDEX_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "server/graph/page_buffer.h"
#include "server/graph/prefetch.h"

namespace reachd {

// A multimap from non-zero 32-bit keys to 32-bit values, with linear probing.
//
// Unlike Abseil's tables it finds an entry in one cache line, whose address follows from the key
// alone, and it leaves no tombstones, so endless churn never makes it pause to rehash.
class HashIndex {
 public:
  struct Entry {
    uint32_t key;  // 0 if the entry is free.
    uint32_t value;
  };

  // `expected` entries fit without growth.
  explicit HashIndex(size_t expected = 0) {
    Allocate(std::bit_ceil(std::max<size_t>(expected, 4)));
  }

  // The entry with `key` whose value `accept` agrees to, or null. Valid until the next change.
  template <typename Accept>
  Entry* Find(uint32_t key, Accept accept) const {
    for (size_t i = Home(key); entries()[i].key != 0; i = (i + 1) & mask_) {
      if (entries()[i].key == key && accept(entries()[i].value)) return &entries()[i];
    }
    return nullptr;
  }
  Entry* Find(uint32_t key) const {
    return Find(key, [](uint32_t /*value*/) { return true; });
  }

  void Insert(uint32_t key, uint32_t value) {
    if (2 * ++size_ > mask_ + 1) [[unlikely]] {
      Grow();
    }
    Place({key, value});
  }

  // Closes the gap with entries from behind it that may move towards their home.
  void Erase(Entry* entry) {
    size_t gap = entry - entries();
    for (size_t i = (gap + 1) & mask_; entries()[i].key != 0; i = (i + 1) & mask_) {
      if (((i - Home(entries()[i].key)) & mask_) < ((i - gap) & mask_)) continue;
      entries()[gap] = entries()[i];
      gap = i;
    }
    entries()[gap].key = 0;
    --size_;
  }

  void PrefetchKey(uint32_t key) const { Prefetch(&entries()[Home(key)]); }

  // Calls `visit` with each value.
  template <typename Visit>
  void ForEach(Visit visit) const {
    for (size_t i = 0; i <= mask_; ++i) {
      if (entries()[i].key != 0) visit(entries()[i].value);
    }
  }

 private:
  Entry* entries() const { return static_cast<Entry*>(buffer_.data()); }
  size_t Home(uint32_t key) const { return key * uint64_t{0x9E3779B97F4A7C15} >> shift_; }

  void Place(Entry entry) {
    size_t i = Home(entry.key);
    while (entries()[i].key != 0) i = (i + 1) & mask_;
    entries()[i] = entry;
  }

  // Makes room for `room` entries, a power of two. The table is never more than half full.
  void Allocate(size_t room) {
    buffer_ = PageBuffer(2 * room * sizeof(Entry));
    mask_ = 2 * room - 1;
    shift_ = std::countl_zero(mask_);
  }

  void Grow() {
    const size_t old_count = mask_ + 1;
    const PageBuffer old = std::exchange(buffer_, {});
    Allocate(old_count);
    for (size_t i = 0; i < old_count; ++i) {
      if (const Entry entry = static_cast<Entry*>(old.data())[i]; entry.key != 0) Place(entry);
    }
  }

  PageBuffer buffer_;
  size_t mask_ = 0;
  int shift_ = 0;
  size_t size_ = 0;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_HASH_INDEX_H_
