#ifndef PROTO_CPP_REACH_VERTEX_LIST_H_
#define PROTO_CPP_REACH_VERTEX_LIST_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "reach/vertex.h"

namespace reach {

// A list of vertices in flat arrays. It owns their names.
class VertexList {
 public:
  VertexList() = default;
  explicit VertexList(std::vector<uint64_t> integers) : values_(std::move(integers)) {}

  void Add(Vertex vertex) {
    if (vertex.is_integer() && !has_names()) {
      values_.push_back(vertex.integer());
      return;
    }
    if (!has_names()) named_.resize(size());
    named_.push_back(vertex.is_integer() ? 0 : 1);
    if (vertex.is_integer()) {
      values_.push_back(vertex.integer());
    } else {
      values_.push_back(text_.size() << kLengthBits | vertex.name().size());
      text_ += vertex.name();
    }
  }

  void Reserve(size_t count) { values_.reserve(count); }

  // The view lasts until the list is changed or moved.
  Vertex operator[](size_t i) const {
    if (!has_names() || named_[i] == 0) return values_[i];
    const size_t length = values_[i] & kLengthMask;
    return Vertex::Named({text_.data() + (values_[i] >> kLengthBits), length});
  }

  size_t size() const { return values_.size(); }
  bool empty() const { return values_.empty(); }
  bool has_names() const { return !named_.empty(); }
  size_t bytes() const { return size() * sizeof(uint64_t) + named_.size() + text_.size(); }

  // The whole of a list without names.
  std::span<const uint64_t> integers() const { return values_; }

 private:
  friend class JoinedNames;

  // Far more than a valid name needs, so that an invalid one stays what it is until it is refused.
  static constexpr int kLengthBits = 28;
  static constexpr uint64_t kLengthMask = (uint64_t{1} << kLengthBits) - 1;

  std::vector<uint64_t> values_;  // An integer, or a name's offset in `text_` and its length.
  std::vector<uint8_t> named_;    // Empty until the first name.
  std::string text_;
};

}  // namespace reach

#endif  // PROTO_CPP_REACH_VERTEX_LIST_H_
