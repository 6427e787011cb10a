#ifndef SERVER_GRAPH_VERTEX_MAP_H_
#define SERVER_GRAPH_VERTEX_MAP_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <type_traits>
#include <vector>

#include "server/graph/page_buffer.h"

namespace reachd {

// A vertex's slot: a small dense number that is reused after the vertex is gone.
using VertexId = uint32_t;

// Stands for every unknown vertex. It has a slot, so it can be looked up, but never an edge.
inline constexpr VertexId kNoVertex = 0;

// A hidden vertex with an edge to each source. It makes every algorithm a single-source one, and
// adding a source an ordinary insertion.
inline constexpr VertexId kRoot = 1;

inline constexpr VertexId kFirstUserVertex = 2;

// The slots of one graph. It keeps every array that is indexed by them long enough.
class SlotSpace {
 public:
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
      capacity_ *= 2;
      for (Array* array : arrays_) array->Grow(capacity_);
    }
    return static_cast<VertexId>(size_++);
  }

  size_t size() const { return size_; }
  size_t capacity() const { return capacity_; }

 private:
  size_t size_ = kFirstUserVertex;
  size_t capacity_ = 64;
  std::vector<Array*> arrays_;
};

// A value for each slot.
template <typename T>
class VertexMap final : public SlotSpace::Array {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  // New slots hold `initial`, or else zero bytes, which cost no memory until they are touched.
  explicit VertexMap(SlotSpace& space, const std::optional<T>& initial = std::nullopt,
                     Pages pages = Pages::kFast)
      : Array(space), buffer_(0, pages), initial_(initial) {
    Grow(space.capacity());
  }

  T& operator[](VertexId v) { return data()[v]; }
  const T& operator[](VertexId v) const { return data()[v]; }

  // Gives every slot its initial value again.
  void Reset() { std::fill_n(data(), slot_count(), initial_.value_or(T{})); }

  T* data() const { return static_cast<T*>(buffer_.data()); }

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
