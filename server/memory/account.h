#ifndef SERVER_MEMORY_ACCOUNT_H_
#define SERVER_MEMORY_ACCOUNT_H_

#include <malloc.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <memory_resource>
#include <new>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace reachd {

// Counts bytes where they are allocated. It must outlive the containers and PageBuffers that
// allocate through it. Thread-safe.
class Account final : public std::pmr::memory_resource {
 public:
  size_t bytes() const { return bytes_; }
  static size_t bytes_of_all() { return bytes_of_all_; }

  // For what does not come from allocate().
  void Count(ptrdiff_t bytes) {
    bytes_ += bytes;
    bytes_of_all_ += bytes;
    if (bytes > 0 && promised_ > 0) Redeem(bytes);
  }

  // Bytes that are about to be allocated. What is counted from then on redeems them.
  static size_t promised_by_all() { return promised_by_all_; }
  void Promise(size_t bytes) {
    promised_by_all_ += bytes;
    promised_ += bytes;
  }
  void Redeem(size_t bytes) {
    size_t before = promised_;
    while (!promised_.compare_exchange_weak(before, before - std::min(before, bytes))) {
    }
    promised_by_all_ -= std::min(before, bytes);
  }

 private:
  static ptrdiff_t WithHeader(void* memory) { return malloc_usable_size(memory) + sizeof(size_t); }

  void* do_allocate(size_t bytes, size_t alignment) override {
    void* memory = std::aligned_alloc(alignment, (bytes + alignment - 1) & -alignment);
    if (memory == nullptr) throw std::bad_alloc();
    Count(WithHeader(memory));
    return memory;
  }
  void do_deallocate(void* memory, size_t /*bytes*/, size_t /*alignment*/) override {
    Count(-WithHeader(memory));
    std::free(memory);
  }
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  std::atomic<size_t> bytes_ = 0;
  std::atomic<size_t> promised_ = 0;
  static inline std::atomic<size_t> promised_by_all_ = 0;
  static inline std::atomic<size_t> bytes_of_all_ = 0;
};

template <typename Key, typename Value>
using CountedMap =
    absl::flat_hash_map<Key, Value, absl::Hash<Key>, std::equal_to<Key>,
                        std::pmr::polymorphic_allocator<std::pair<const Key, Value>>>;

// A number of bytes that stands on an account for as long as this lives. Not thread-safe.
class Charge {
 public:
  explicit Charge(Account& account, size_t bytes = 0) : account_(account) { Set(bytes); }
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;
  ~Charge() { Set(0); }

  void Set(size_t bytes) { account_.Count(bytes - std::exchange(bytes_, bytes)); }

 private:
  Account& account_;
  size_t bytes_ = 0;
};

// Empties a vector of scratch space, and lets go of what one large use has left.
template <typename Vector>
void Release(Vector& scratch) {
  scratch.clear();
  if (scratch.capacity() * sizeof(scratch[0]) > (256 << 10)) scratch.shrink_to_fit();
}

}  // namespace reachd

#endif  // SERVER_MEMORY_ACCOUNT_H_
