#ifndef SERVER_MEMORY_PAGE_BUFFER_H_
#define SERVER_MEMORY_PAGE_BUFFER_H_

#include <cstddef>
#include <utility>
#include <vector>

#include "server/memory/account.h"

namespace reachd {

// Huge pages are quicker. Small ones are for a buffer of which little may ever be written: each
// takes memory, and is counted, from its first Touch() on.
enum class Pages : bool { kFast, kSparse };

// Zero-filled memory that grows in place, aligned to a cache line.
//
// A large buffer is a mapping of its own. It grows without a copy, so the old and the new size are
// never held together; it goes straight back to the system; and it asks for huge pages, because
// graph searches jump all over it. Throws std::bad_alloc like `new`.
class PageBuffer {
 public:
  PageBuffer() = default;  // Only to be assigned to.
  explicit PageBuffer(Account& account, size_t bytes = 0, Pages pages = Pages::kFast)
      : account_(&account), pages_(pages) {
    Grow(bytes);
  }
  PageBuffer(PageBuffer&& other) noexcept { *this = std::move(other); }
  PageBuffer& operator=(PageBuffer&& other) noexcept;
  ~PageBuffer();

  // Makes size() at least `bytes`. Keeps the contents, but may move them.
  void Grow(size_t bytes);

  // Must come before a write to a sparse buffer.
  void Touch(size_t offset) {
    if (offset / kPage >= untouched_.size() || !untouched_[offset / kPage]) [[likely]]
      return;
    untouched_[offset / kPage] = false;
    Count(counted_ + kPage);
  }

  template <typename T>
  T* as() const {
    return static_cast<T*>(data_);
  }
  size_t size() const { return size_; }
  Account& account() const { return *account_; }

 private:
  static constexpr size_t kPage = 4096;

  void Count(size_t bytes) { account_->Count(bytes - std::exchange(counted_, bytes)); }

  Account* account_ = nullptr;
  void* data_ = nullptr;
  size_t size_ = 0;
  Pages pages_ = Pages::kFast;
  size_t counted_ = 0;  // Of a mapping.
  std::vector<bool> untouched_;
};

}  // namespace reachd

#endif  // SERVER_MEMORY_PAGE_BUFFER_H_
