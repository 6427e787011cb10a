#include "server/questions/similar_names.h"

#include <algorithm>

#include "absl/strings/ascii.h"

namespace reachd {
namespace {

constexpr int kUnlike = 100;

// Whether at most `slips` insertions, deletions, replacements and swaps turn one into the other.
bool IsWithinSlips(std::string_view a, std::string_view b, size_t slips) {
  if (std::max(a.size(), b.size()) - std::min(a.size(), b.size()) > slips) return false;
  const size_t same = std::ranges::mismatch(a, b).in1 - a.begin();
  a.remove_prefix(same);
  b.remove_prefix(same);
  if (a.empty() || b.empty()) return true;
  if (slips-- == 0) return false;
  const bool swapped = a.size() > 1 && b.size() > 1 && a[0] == b[1] && a[1] == b[0];
  return IsWithinSlips(a.substr(1), b.substr(1), slips) || IsWithinSlips(a.substr(1), b, slips) ||
         IsWithinSlips(a, b.substr(1), slips) ||
         (swapped && IsWithinSlips(a.substr(2), b.substr(2), slips));
}

std::string_view WithoutVersion(std::string_view name) { return name.substr(0, name.find('@', 1)); }

bool HoldsAsWords(std::string_view name, std::string_view part) {
  for (size_t at = 0; (at = name.find(part, at)) != std::string_view::npos; ++at) {
    const size_t end = at + part.size();
    if ((at == 0 || !absl::ascii_isalnum(name[at - 1])) &&
        (end == name.size() || !absl::ascii_isalnum(name[end]))) {
      return true;
    }
  }
  return false;
}

}  // namespace

SimilarNames::SimilarNames(std::string_view typed, size_t most)
    : typed_(typed), lower_(absl::AsciiStrToLower(typed_)), most_(most) {}

int SimilarNames::DistanceTo(std::string_view name) const {
  const std::string_view typed = WithoutVersion(lower_);
  const std::string_view bare = WithoutVersion(name);
  if (name == lower_) return 0;
  if (bare == typed) return IsWithinSlips(name, lower_, 1) ? 1 : 2;
  // Among very short names, all are a slip apart.
  if (typed.size() > 2 && IsWithinSlips(bare, typed, 1)) return 4;
  if (bare.size() > typed.size() && bare.find(typed) != std::string_view::npos) {
    if (bare.ends_with(typed) && bare[bare.size() - typed.size() - 1] == '/') return 3;
    if (HoldsAsWords(bare, typed)) return 5;
    if (typed.size() > 3) return 7;
  }
  if (typed.size() > 5 && IsWithinSlips(bare, typed, 2)) return 6;
  const size_t slash = bare.rfind('/');
  const bool is_last_part = slash != std::string_view::npos && typed.size() > 3 &&
                            IsWithinSlips(bare.substr(slash + 1), typed, 1);
  return is_last_part ? 6 : kUnlike;
}

void SimilarNames::Offer(std::string_view name) {
  scratch_.resize(name.size());
  std::ranges::transform(name, scratch_.begin(), absl::ascii_tolower);
  const int distance = DistanceTo(scratch_);
  if (distance == kUnlike || name == typed_) return;
  std::tuple entry(distance, name.size(), std::string(name));
  best_.insert(std::ranges::lower_bound(best_, entry), std::move(entry));
  if (best_.size() > most_) best_.pop_back();
}

std::vector<std::string> SimilarNames::Best() const {
  std::vector<std::string> names;
  for (const auto& [distance, length, name] : best_) {
    if (distance <= std::get<0>(best_.front()) + 2) names.push_back(name);
  }
  return names;
}

}  // namespace reachd
