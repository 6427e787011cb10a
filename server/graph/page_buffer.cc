#include "server/graph/page_buffer.h"

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <new>
#include <utility>

namespace reachd {
namespace {

constexpr size_t kCacheLine = 64;
constexpr size_t kHugePage = size_t{2} << 20;
constexpr size_t kSmallestMapping = kHugePage / 2;

size_t RoundUp(size_t bytes, size_t unit) { return (bytes + unit - 1) / unit * unit; }

void* Checked(void* memory) {
  if (memory == nullptr || memory == MAP_FAILED) throw std::bad_alloc();
  return memory;
}

void* Allocate(size_t bytes) {
  if (bytes < kSmallestMapping) {
    return std::memset(Checked(std::aligned_alloc(kCacheLine, bytes)), 0, bytes);
  }
  void* memory =
      Checked(mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  madvise(memory, bytes, MADV_HUGEPAGE);  // Only advice: small pages work too.
  return memory;
}

}  // namespace

PageBuffer::PageBuffer(PageBuffer&& other) noexcept
    : data_(std::exchange(other.data_, nullptr)), size_(std::exchange(other.size_, 0)) {}

PageBuffer& PageBuffer::operator=(PageBuffer&& other) noexcept {
  std::swap(data_, other.data_);
  std::swap(size_, other.size_);
  return *this;
}

PageBuffer::~PageBuffer() {
  if (size_ < kSmallestMapping) {
    std::free(data_);
  } else {
    munmap(data_, size_);
  }
}

void PageBuffer::Grow(size_t bytes) {
  if (bytes <= size_) return;
  bytes = RoundUp(bytes, kCacheLine);
  if (bytes >= kSmallestMapping) bytes = RoundUp(bytes, kHugePage);
  if (size_ >= kSmallestMapping) {
    data_ = Checked(mremap(data_, size_, bytes, MREMAP_MAYMOVE));
  } else {
    void* grown = Allocate(bytes);
    if (size_ > 0) std::memcpy(grown, data_, size_);
    std::free(data_);
    data_ = grown;
  }
  size_ = bytes;
}

}  // namespace reachd
