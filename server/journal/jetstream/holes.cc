#include "server/journal/jetstream/holes.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"

namespace reachd {
namespace {

constexpr std::string_view kHolesMark = "; refused:";

}  // namespace

std::string_view Holes::TitleIn(std::string_view description) {
  return description.substr(0, description.find(kHolesMark));
}

Holes Holes::In(std::string_view description) {
  Holes holes;
  const size_t mark = description.find(kHolesMark);
  if (mark == std::string::npos) return holes;
  const std::string list(description.substr(mark + kHolesMark.size()));
  for (const absl::string_view range : absl::StrSplit(list, ' ', absl::SkipEmpty())) {
    if (uint64_t doubtful = 0; range[0] == '?' && absl::SimpleAtoi(range.substr(1), &doubtful))
      holes.doubtful = doubtful;
    const std::pair<std::string, std::string> ends = absl::StrSplit(range, '-');
    uint64_t first = 0;
    uint64_t last = 0;
    if (absl::SimpleAtoi(ends.first, &first) &&
        absl::SimpleAtoi(ends.second.empty() ? ends.first : ends.second, &last) && first <= last &&
        last != kNone) {
      holes.ranges_[last] = first;
    }
  }
  return holes;
}

std::string Holes::Describe(std::string_view title) const {
  std::string description(title);
  if (!ranges_.empty() || doubtful != 0) description += kHolesMark;
  for (const auto& [last, first] : ranges_)
    description += first == last ? fmt::format(" {}", last) : fmt::format(" {}-{}", first, last);
  return doubtful == 0 ? description : fmt::format("{} ?{}", description, doubtful);
}

void Holes::Add(uint64_t sequence) {
  if (NextHole(sequence) == sequence) return;
  const auto before = ranges_.extract(sequence - 1);
  ranges_[sequence] = before.empty() ? sequence : before.mapped();
}

void Holes::ForgetBefore(uint64_t sequence) {
  ranges_.erase(ranges_.begin(), ranges_.lower_bound(sequence));
}

uint64_t Holes::NextHole(uint64_t sequence) const {
  const auto range = ranges_.lower_bound(sequence);
  return range == ranges_.end() ? kNone : std::max(sequence, range->second);
}

uint64_t Holes::NextMessage(uint64_t sequence) const {
  for (auto range = ranges_.lower_bound(sequence);
       range != ranges_.end() && range->second <= sequence; ++range) {
    sequence = range->first + 1;
  }
  return sequence;
}

}  // namespace reachd
