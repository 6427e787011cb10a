#ifndef TESTS_UNIT_TEXT_SOURCE_H_
#define TESTS_UNIT_TEXT_SOURCE_H_

#include <algorithm>
#include <string>
#include <utility>

#include "client/formats/byte_source.h"

namespace reach {

// Hands out a string, at most `piece` bytes at a time.
class TextSource final : public ByteSource {
 public:
  explicit TextSource(std::string text, size_t piece = 3) : text_(std::move(text)), piece_(piece) {}

  absl::StatusOr<size_t> Read(std::span<char> buffer) override {
    const size_t count = text_.copy(buffer.data(), std::min(piece_, buffer.size()), position_);
    position_ += count;
    return count;
  }

 private:
  std::string text_;
  size_t piece_;
  size_t position_ = 0;
};

}  // namespace reach

#endif  // TESTS_UNIT_TEXT_SOURCE_H_
