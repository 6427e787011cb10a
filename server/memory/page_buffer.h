#ifndef SERVER_MEMORY_PAGE_BUFFER_H_
#define SERVER_MEMORY_PAGE_BUFFER_H_

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "server/memory/account.h"

namespace reachd {

// The pages of a large buffer. With the last two, each is counted from its first Touch() on.
enum class Pages : uint8_t {
  kFull,    // Huge ones, all of which will be written.
  kPatchy,  // Huge ones, of which some may never be.
  kSparse,  // Small ones, which are slower, and waste less where little is written.
};

// Zero-filled memory that grows in place, aligned to a cache line.
//
// A large buffer is a mapping of its own. It grows without a copy, so the old and the new size are
// never held together; it goes straight back to the system; and it asks for huge pages, because
// graph searches jump all over it. Throws std::bad_alloc like `new`.
class PageBuffer {
 public:
  PageBuffer() = default;  // Only to be assigned to.
  explicit PageBuffer(Account& account, size_t bytes = 0, Pages pages = Pages::kFull)
      : account_(&account), pages_(pages) {
    Grow(bytes);
  }
  PageBuffer(PageBuffer&& other) noexcept { *this = std::move(other); }
  PageBuffer& operator=(PageBuffer&& other) noexcept;
  ~PageBuffer();

  // Makes size() at least `bytes`. Keeps the contents, but may move them.
  void Grow(size_t bytes);

  // Must come before a write, unless the pages are kFull.
  void Touch(size_t offset) {
    const size_t page = offset >> page_bits();
    if (page >= untouched_.size() || !untouched_[page]) [[likely]]
      return;
    untouched_[page] = false;
    Count(counted_ + (size_t{1} << page_bits()));
  }

  template <typename T>
  T* as() const {
    return static_cast<T*>(data_);
  }
  size_t size() const { return size_; }
  Account& account() const { return *account_; }

 private:
  int page_bits() const { return pages_ == Pages::kSparse ? 12 : 21; }
  void Count(size_t bytes) { account_->Count(bytes - std::exchange(counted_, bytes)); }

  Account* account_ = nullptr;
  void* data_ = nullptr;
  size_t size_ = 0;
  Pages pages_ = Pages::kFull;
  size_t counted_ = 0;  // Of a mapping.
  std::vector<bool> untouched_;
};

}  // namespace reachd

#endif  // SERVER_MEMORY_PAGE_BUFFER_H_
