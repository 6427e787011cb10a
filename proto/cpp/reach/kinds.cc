#include "reach/kinds.h"

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "reach/vertex.h"

namespace reach {

absl::Status ValidateKind(std::string_view kind) {
  if (kind.empty() || kind.size() > kMaxVertexNameBytes || !IsUtf8(kind) ||
      kind.find(',') != std::string_view::npos) {
    return InvalidArgument("{} is not a kind; use 1 to {} bytes of UTF-8, without commas",
                           Quoted(kind), kMaxVertexNameBytes);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::chrono::milliseconds> ParseTtl(std::string_view text) {
  using Unit = std::pair<std::string_view, double>;
  constexpr auto kUnits =
      std::to_array<Unit>({{"ms", 1}, {"s", 1e3}, {"m", 60e3}, {"h", 3600e3}, {"d", 86400e3}});
  double total = 0;
  for (std::string_view rest = text; !rest.empty() || text.empty();) {
    const std::string_view digits = rest.substr(0, rest.find_first_not_of("0123456789."));
    rest.remove_prefix(digits.size());
    const auto* unit =
        std::ranges::find_if(kUnits, [rest](Unit known) { return rest.starts_with(known.first); });
    double count = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), count);
    if (unit == kUnits.end() || error != std::errc() || end != digits.end())
      return InvalidArgument("{} is not a duration like 90s, 15m, 2h or 7d", Quoted(text));
    rest.remove_prefix(unit->first.size());
    total += count * unit->second;
  }
  if (total < 1 || total > static_cast<double>(kLongestTtl.count()))
    return InvalidArgument("the duration {} is not from 1ms to 36500d", Quoted(text));
  return std::chrono::milliseconds(std::llround(total));
}

absl::Status KindFilter::Validate() const {
  constexpr size_t kMostBytes = size_t{32} << 10;
  size_t bytes = 0;
  for (const auto* kinds : {&only, &without}) {
    for (const std::string& kind : *kinds) {
      RETURN_IF_ERROR(ValidateKind(kind));
      bytes += kind.size();
    }
  }
  if (bytes <= kMostBytes) return absl::OkStatus();
  return InvalidArgument("the kinds of a filter may have {} bytes in all, not {}", kMostBytes,
                         bytes);
}

TraitList::TraitList(std::vector<std::string> names, std::vector<uint32_t> numbers,
                     std::vector<uint64_t> ttls_ms)
    : numbers_(std::move(numbers)), ttls_ms_(std::move(ttls_ms)), names_(std::move(names)) {
  while (has_kinds() && numbers_.back() == 0) numbers_.pop_back();
  while (has_ttls() && ttls_ms_.back() == 0) ttls_ms_.pop_back();
  if (!has_kinds()) names_.clear();
  for (const std::string& name : names_) name_bytes_ += sizeof(std::string) + name.size();
}

void TraitList::Set(size_t i, const Traits& traits) {
  if (traits.ttl.count() != 0) {
    ttls_ms_.resize(i);
    ttls_ms_.push_back(traits.ttl.count());
  }
  if (traits.kind.empty()) return;
  auto known = by_name_.find(traits.kind);
  if (known == by_name_.end()) {
    known = by_name_.emplace(traits.kind, names_.size() + 1).first;
    name_bytes_ += sizeof(std::string) + names_.emplace_back(known->first).size();
  }
  numbers_.resize(i);
  numbers_.push_back(known->second);
}

}  // namespace reach
