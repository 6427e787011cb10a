#ifndef SERVER_GRAPH_VERTEX_MAP_H_
#define SERVER_GRAPH_VERTEX_MAP_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <type_traits>
#include <vector>

#include "server/memory/page_buffer.h"

namespace reachd {

// A vertex's slot: a small dense number that is reused after the vertex is gone.
using VertexId = uint32_t;

// Stands for every unknown vertex. It has a slot, so it can be looked up, but never an edge.
inline constexpr VertexId kNoVertex = 0;

// The slots of one graph. It keeps every array that is indexed by them long enough, and has the
// account that they are all on.
class SlotSpace {
 public:
  explicit SlotSpace(Account& account) : account_(account) {}

  // An array that follows a SlotSpace, which must outlive it.
  class Array {
   public:
    Array(const Array&) = delete;
    Array& operator=(const Array&) = delete;

   protected:
    explicit Array(SlotSpace& space) : space_(space) { space_.arrays_.push_back(this); }
    ~Array() { std::erase(space_.arrays_, this); }

    // The number of slots ever handed out.
    size_t slot_count() const { return space_.size(); }

   private:
    friend SlotSpace;
    virtual void Grow(size_t capacity) = 0;
    SlotSpace& space_;
  };

  // Hands out the next slot. May move all arrays.
  VertexId Add() {
    if (size_ == capacity_) {
      capacity_ += std::min<size_t>(capacity_ / 512 + 1, 512) *
                   64;  // In small steps, since all of it counts as used.
      for (Array* array : arrays_) array->Grow(capacity_);
    }
    return static_cast<VertexId>(size_++);
  }

  size_t size() const { return size_; }
  size_t capacity() const { return capacity_; }
  Account& account() const { return account_; }

 private:
  Account& account_;
  size_t size_ = kNoVertex + 1;
  size_t capacity_ = 64;
  std::vector<Array*> arrays_;
};

// A value for each slot.
template <typename T>
class VertexMap final : public SlotSpace::Array {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  // New slots hold `initial`, or else zero bytes.
  explicit VertexMap(SlotSpace& space, const std::optional<T>& initial = std::nullopt,
                     Pages pages = Pages::kFull)
      : Array(space), buffer_(space.account(), 0, pages), initial_(initial) {
    Grow(space.capacity());
  }

  T& operator[](VertexId v) { return data()[v]; }
  const T& operator[](VertexId v) const { return data()[v]; }

  // For writing, unless the pages are kFull.
  T& Touch(VertexId v) {
    buffer_.Touch(v * sizeof(T));
    return data()[v];
  }

  // Gives every slot its initial value again.
  void Reset() { std::fill_n(data(), slot_count(), initial_.value_or(T{})); }

  T* data() const { return buffer_.as<T>(); }

 private:
  void Grow(size_t capacity) override {
    buffer_.Grow(capacity * sizeof(T));
    if (initial_) std::fill(data() + capacity_, data() + capacity, *initial_);
    capacity_ = capacity;
  }

  PageBuffer buffer_;
  size_t capacity_ = 0;
  std::optional<T> initial_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_VERTEX_MAP_H_
