#include "client/formats/line_reader.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "base/errors.h"

namespace reach {
namespace {

constexpr size_t kLongestLine = size_t{1} << 20;
constexpr size_t kReadBytes = size_t{128} << 10;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

// The position of the first CR or LF from `at` on, or else the text's length.
size_t FindLineEnd(std::string_view text, size_t at) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  for (uint64_t word = 0; std::endian::native == std::endian::little && at + 8 <= text.size();) {
    std::memcpy(&word, text.data() + at, sizeof word);
    const uint64_t low_bytes = (word - kOnes * ('\r' + 1)) & ~word & kOnes * 0x80;
    at += std::countr_zero(low_bytes) / 8;
    if (low_bytes == 0) continue;
    if (text[at] == '\n' || text[at] == '\r') return at;
    ++at;
  }
  while (at < text.size() && text[at] != '\n' && text[at] != '\r') ++at;
  return at;
}

}  // namespace

LineReader::LineReader(ByteSource& source, std::string name)
    : source_(source), name_(std::move(name)) {}

bool LineReader::Next() {
  if (number_ < rewound_.size()) {
    line_ = rewound_[number_++];
    return true;
  }
  size_t length = 0;
  while (true) {
    if (after_cr_ && !unread_.empty()) {
      after_cr_ = false;
      if (unread_.front() == '\n') unread_.remove_prefix(1);
    }
    length = FindLineEnd(unread_, length);
    if (length < unread_.size()) break;
    if (Refill()) continue;
    if (!status_.ok() || unread_.empty()) return false;
    unended_ = number_ + 1;
    buffer_[length] = '\n';  // Refill() has left the line at the start, with room after it.
    unread_ = {buffer_.data(), length + 1};
    break;
  }
  Take(length);
  // Files that have been joined have one in the middle.
  if (line_.starts_with(kByteOrderMark[0]) && line_.starts_with(kByteOrderMark))
    line_.remove_prefix(kByteOrderMark.size());
  return true;
}

bool LineReader::Refill() {
  if (at_end_ || !status_.ok()) return false;
  const size_t kept = unread_.size();
  if (kept > kLongestLine) {
    status_ = InvalidArgument("{}:{}: the line is longer than 1 MiB", name_, number_ + 1);
    return false;
  }
  if (unread_.data() != buffer_.data()) std::ranges::copy(unread_, buffer_.begin());
  if (buffer_.size() < kept + kReadBytes / 2) buffer_.resize(kept + kReadBytes);
  const absl::StatusOr<size_t> count = source_.Read(std::span(buffer_).subspan(kept));
  status_ = Prefixed(name_, count.status());
  unread_ = {buffer_.data(), kept + count.value_or(0)};
  at_end_ = unread_.size() == kept;
  return !at_end_;
}

absl::Status LineReader::At(const absl::Status& error) const {
  return Prefixed(fmt::format("{}:{}", name_, number_), error);
}

}  // namespace reach
