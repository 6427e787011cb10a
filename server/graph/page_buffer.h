#ifndef SERVER_GRAPH_PAGE_BUFFER_H_
#define SERVER_GRAPH_PAGE_BUFFER_H_

#include <cstddef>

namespace reachd {

// Huge pages are quicker. Small ones waste less, which counts where there are many such buffers.
enum class Pages : bool { kFast, kFrugal };

// Zero-filled memory that grows in place, aligned to a cache line.
//
// A large buffer is a mapping of its own. It grows without a copy, so the old and the new size are
// never held together; its untouched part costs nothing; and it asks for huge pages, because graph
// searches jump all over it. Throws std::bad_alloc like `new`.
class PageBuffer {
 public:
  PageBuffer() = default;
  explicit PageBuffer(size_t bytes, Pages pages = Pages::kFast) : pages_(pages) { Grow(bytes); }
  PageBuffer(PageBuffer&& other) noexcept;
  PageBuffer& operator=(PageBuffer&& other) noexcept;
  ~PageBuffer();

  // Makes size() at least `bytes`. Keeps the contents, but may move them.
  void Grow(size_t bytes);

  void* data() const { return data_; }
  size_t size() const { return size_; }

 private:
  void* data_ = nullptr;
  size_t size_ = 0;
  Pages pages_ = Pages::kFast;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_PAGE_BUFFER_H_
