#ifndef SERVER_QUESTIONS_NAME_SEARCH_H_
#define SERVER_QUESTIONS_NAME_SEARCH_H_

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>
#include <string>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "server/questions/paging.h"

namespace reachd {

// Whether a name holds a text, in any case of ASCII letters.
class NameMatcher {
 public:
  explicit NameMatcher(const std::string& text)
      : lower_(absl::AsciiStrToLower(text)),
        is_digits_(std::ranges::all_of(text, absl::ascii_isdigit)) {
    uint32_t head = 0;
    if (text.size() >= 3 && absl::SimpleAtoi(text.substr(0, 3), &head)) head_ = head;
  }

  bool can_match_integers() const { return is_digits_; }

  bool Matches(reach::Vertex vertex) const {
    if (!vertex.is_integer()) return IsIn(vertex.name());
    if (!is_digits_ || !MayBeIn(vertex.integer())) return false;
    std::array<char, 20> digits;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    return IsIn({digits.data(), std::to_chars(digits.begin(), digits.end(), vertex.integer()).ptr});
  }

 private:
  // Rules out most integers more quickly than printing them would.
  bool MayBeIn(uint64_t integer) const {
    if (!head_) return true;
    bool is_found = false;
    for (; integer >= 100; integer /= 10) is_found |= integer % 1000 == *head_;
    return is_found;
  }

  // The differences are summed up, since a branch on each would be hard to predict.
  bool IsIn(std::string_view name) const {
    const size_t head = std::min<size_t>(lower_.size(), 3);
    for (size_t at = 0; at + lower_.size() <= name.size(); ++at) {
      unsigned differences = 0;
      size_t i = 0;
      for (; i < head; ++i) differences |= absl::ascii_tolower(name[at + i]) ^ lower_[i];
      for (; i < lower_.size() && differences == 0; ++i)
        differences |= absl::ascii_tolower(name[at + i]) ^ lower_[i];
      if (differences == 0) return true;
    }
    return false;
  }

  const std::string lower_;
  const bool is_digits_;
  std::optional<uint32_t> head_;  // The first three digits.
};

// The vertices whose name holds a text. One whose whole name it is comes first.
struct NameQuestion {
  using Answer = VertexPage;

  Begun<Answer> Begin(Asking& asking) const {
    const Engine& engine = asking.engine;
    const NameMatcher matcher(text);
    const bool is_futile = !matcher.can_match_integers() && !engine.names().has_text();
    const VertexId exact = text.empty() ? kNoVertex : engine.Find(text);
    const auto make_scan = [&] {
      return [=, vertices = SlotBits(engine.graph().vertices(), engine.shared().commons->reads)](
                 Walker& walker, Selection::Offer offer) {
        constexpr size_t kNamesPerSlice = 1024;
        const size_t slots = is_futile ? 0 : walker.version().slot_count();
        for (size_t v = 0; v < slots;) {
          RETURN_IF_ERROR(walker.Poll());
          const GraphVersion::Slice slice(walker.version());
          for (const size_t end = std::min(v + kNamesPerSlice, slots); v < end; ++v) {
            if (!vertices.Contains(v) || v == exact) continue;
            if (const reach::Vertex name = slice.NameOf(v); matcher.Matches(name)) offer(v, name);
          }
        }
        return walker.version().Check();
      };
    };
    return BeginPage(
        asking, page,
        {"name " + text, exact, [exact](VertexId v) { return v != exact; }, make_scan});
  }

  std::string text;
  PageRequest page;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_NAME_SEARCH_H_
