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

size_t SmallestMapping(Pages pages) {
  return pages == Pages::kFast ? kHugePage / 2 : kHugePage / 32;
}
bool TakesHugePages(size_t bytes, Pages pages) {
  return bytes >= (pages == Pages::kFast ? SmallestMapping(pages) : 16 * kHugePage);
}

size_t RoundUp(size_t bytes, size_t unit) { return (bytes + unit - 1) / unit * unit; }

void* Checked(void* memory) {
  if (memory == nullptr || memory == MAP_FAILED) throw std::bad_alloc();
  return memory;
}

void* Allocate(size_t bytes, bool is_mapped) {
  if (!is_mapped) return std::memset(Checked(std::aligned_alloc(kCacheLine, bytes)), 0, bytes);
  return Checked(mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}

}  // namespace

PageBuffer::PageBuffer(PageBuffer&& other) noexcept
    : data_(std::exchange(other.data_, nullptr)),
      size_(std::exchange(other.size_, 0)),
      pages_(other.pages_) {}

PageBuffer& PageBuffer::operator=(PageBuffer&& other) noexcept {
  std::swap(data_, other.data_);
  std::swap(size_, other.size_);
  std::swap(pages_, other.pages_);
  return *this;
}

PageBuffer::~PageBuffer() {
  if (size_ < SmallestMapping(pages_)) {
    std::free(data_);
  } else {
    munmap(data_, size_);
  }
}

void PageBuffer::Grow(size_t bytes) {
  if (bytes <= size_) return;
  bytes = RoundUp(bytes, kCacheLine);
  const bool is_mapped = bytes >= SmallestMapping(pages_);
  const bool is_huge = TakesHugePages(bytes, pages_);
  if (is_huge) bytes = RoundUp(bytes, kHugePage);
  const bool moves = size_ < SmallestMapping(pages_);
  void* grown =
      moves ? Allocate(bytes, is_mapped) : Checked(mremap(data_, size_, bytes, MREMAP_MAYMOVE));
  if (is_mapped) madvise(grown, bytes, is_huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);  // Only advice.
  if (moves && size_ > 0) std::memcpy(grown, data_, size_);
  if (moves) std::free(data_);
  data_ = grown;
  size_ = bytes;
}

}  // namespace reachd
