#ifndef CLIENT_FORMATS_PEEKABLE_SOURCE_H_
#define CLIENT_FORMATS_PEEKABLE_SOURCE_H_

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "base/errors.h"
#include "client/formats/byte_source.h"

namespace reach {

// Lets the start of a source be looked at before it is read. Views last until the next call.
class PeekableSource final : public ByteSource {
 public:
  explicit PeekableSource(ByteSource& source) : source_(source) {}

  // Enough to tell text from what is packed. It waits for more only after a start that no line of
  // text has, so that one short line on a pipe is not held back.
  absl::StatusOr<std::string_view> Peek() {
    while (!ended_ && start().size() < 8 && start().find_first_of("\r\n") == std::string::npos) {
      RETURN_IF_ERROR(Extend());
    }
    constexpr size_t kTarHeader = 512;
    return start().find('\0') < 256 && start().find('\n') == std::string::npos ? Peek(kTarHeader)
                                                                               : start();
  }

  // At least `bytes`, unless the source ends, or pauses after a whole line.
  absl::StatusOr<std::string_view> Peek(size_t bytes) {
    while (!ended_ && start().size() < bytes &&
           !((start().ends_with('\n') || start().ends_with('\r')) && source_.IsPaused())) {
      RETURN_IF_ERROR(Extend());
    }
    return start();
  }

  // Waits for more than has been peeked at, unless the source has ended.
  absl::Status Extend() {
    std::array<char, 16384> buffer;
    ASSIGN_OR_RETURN(const size_t count, source_.Read(buffer));
    ended_ = count == 0;
    peeked_.append(buffer.data(), count);
    return absl::OkStatus();
  }

  bool has_ended() const { return ended_; }
  void Skip(size_t count) { skipped_ += count; }

  absl::StatusOr<size_t> Read(std::span<char> buffer) override {
    if (start().empty()) return ended_ ? 0 : source_.Read(buffer);
    const size_t count = start().copy(buffer.data(), buffer.size());
    Skip(count);
    return count;
  }

  bool MayWait() const override { return source_.MayWait(); }
  bool IsPaused() override { return start().empty() && !ended_ && source_.IsPaused(); }

 private:
  std::string_view start() const { return std::string_view(peeked_).substr(skipped_); }

  ByteSource& source_;
  std::string peeked_;
  size_t skipped_ = 0;
  bool ended_ = false;
};

}  // namespace reach

#endif  // CLIENT_FORMATS_PEEKABLE_SOURCE_H_
