#include "server/memory/page_buffer.h"

#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <new>
#include <utility>

namespace reachd {
namespace {

constexpr size_t kCacheLine = 64;
constexpr size_t kHugePage = size_t{2} << 20;

bool IsMapped(size_t bytes, Pages pages) {
  return bytes >= (pages != Pages::kSparse ? kHugePage / 2 : kHugePage / 32);
}
size_t RoundUp(size_t bytes, size_t unit) { return (bytes + unit - 1) / unit * unit; }

void* Checked(void* memory) {
  if (memory == MAP_FAILED) throw std::bad_alloc();
  return memory;
}

}  // namespace

PageBuffer& PageBuffer::operator=(PageBuffer&& other) noexcept {
  std::swap(account_, other.account_);
  std::swap(data_, other.data_);
  std::swap(size_, other.size_);
  std::swap(pages_, other.pages_);
  std::swap(counted_, other.counted_);
  std::swap(untouched_, other.untouched_);
  return *this;
}

PageBuffer::~PageBuffer() {
  if (IsMapped(size_, pages_)) {
    munmap(data_, std::bit_ceil(size_));
    Count(0);
  } else if (size_ > 0) {
    account_->deallocate(data_, size_, kCacheLine);
  }
}

// A mapping is a power of two long, so that it seldom moves. What lies past size() is never
// touched, and so costs nothing.
void PageBuffer::Grow(size_t bytes) {
  if (bytes <= size_) return;
  bytes = RoundUp(bytes, kCacheLine);
  if (size_ > 0 && !IsMapped(2 * size_, pages_)) bytes = std::max(bytes, 2 * size_);
  const size_t page = size_t{1} << page_bits();
  if (IsMapped(bytes, pages_)) bytes = RoundUp(bytes, page);
  const size_t length = std::bit_ceil(bytes);
  const bool was_mapped = IsMapped(size_, pages_);
  void* grown = nullptr;
  if (IsMapped(bytes, pages_)) {
    grown = Checked(was_mapped ? mremap(data_, std::bit_ceil(size_), length, MREMAP_MAYMOVE)
                               : mmap(nullptr, length, PROT_READ | PROT_WRITE,
                                      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    madvise(grown, length, page == kHugePage ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);  // Only advice.
    if (pages_ == Pages::kFull) {
      Count(bytes);
    } else {
      if (!was_mapped) Count(RoundUp(size_, page));  // What is copied into it.
      untouched_.resize(std::max(untouched_.size(), counted_ / page), false);
      untouched_.resize(bytes / page, true);
    }
  } else {
    grown = std::memset(account_->allocate(bytes, kCacheLine), 0, bytes);
  }
  if (!was_mapped && size_ > 0) {
    std::memcpy(grown, data_, size_);
    account_->deallocate(data_, size_, kCacheLine);
  }
  data_ = grown;
  size_ = bytes;
}

}  // namespace reachd
