#ifndef CLIENT_FORMATS_PEEKABLE_SOURCE_H_
#define CLIENT_FORMATS_PEEKABLE_SOURCE_H_

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "client/formats/byte_source.h"
#include "reach/errors.h"

namespace reach {

// Lets the start of a source be looked at before it is read.
class PeekableSource final : public ByteSource {
 public:
  explicit PeekableSource(ByteSource& source) : source_(source) {}

  // As much as comes in one read. It waits for more only after a start that no line of text has,
  // so that one short line on a pipe is not held back.
  absl::StatusOr<std::string_view> Peek() {
    std::array<char, 4096> buffer{};
    while (start_.size() < 8 && start_.find_first_of("\r\n") == std::string::npos) {
      ASSIGN_OR_RETURN(const size_t count, source_.Read(buffer));
      ended_ = count == 0;
      if (ended_) break;
      start_.append(buffer.data(), count);
    }
    return start_;
  }

  void Skip(size_t count) { start_.erase(0, count); }

  absl::StatusOr<size_t> Read(std::span<char> buffer) override {
    if (start_.empty()) return ended_ ? 0 : source_.Read(buffer);
    const size_t count = start_.copy(buffer.data(), buffer.size());
    Skip(count);
    return count;
  }

  bool IsPaused() override { return start_.empty() && !ended_ && source_.IsPaused(); }

 private:
  ByteSource& source_;
  std::string start_;
  bool ended_ = false;
};

}  // namespace reach

#endif  // CLIENT_FORMATS_PEEKABLE_SOURCE_H_
