#include "client/formats/line_reader.h"

#include <algorithm>
#include <utility>

#include "reach/errors.h"

namespace reach {
namespace {

constexpr size_t kLongestLine = size_t{1} << 20;
constexpr size_t kReadBytes = size_t{128} << 10;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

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
    while (length < unread_.size() && unread_[length] != '\n' && unread_[length] != '\r') ++length;
    if (length < unread_.size()) break;
    if (Refill()) continue;
    if (!status_.ok() || unread_.empty()) return false;
    break;
  }
  line_ = unread_.substr(0, length);
  after_cr_ = length < unread_.size() && unread_[length] == '\r';
  unread_.remove_prefix(std::min(length + 1, unread_.size()));
  ++number_;
  // Files that have been joined have one in the middle.
  if (line_.starts_with(kByteOrderMark)) line_.remove_prefix(kByteOrderMark.size());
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
