#include "server/engine/browsing.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>
#include <string_view>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"

namespace reachd {
namespace {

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

// Up to `most` matches after a slot, other than `skipped`.
absl::StatusOr<std::vector<VertexId>> FindMatches(const GraphVersion& version,
                                                  const SlotBits& vertices,
                                                  const NameMatcher& matcher, VertexId after,
                                                  VertexId skipped, size_t most,
                                                  const Interruption& interruption) {
  constexpr size_t kNamesPerSlice = 1024;
  std::vector<VertexId> found;
  size_t v = std::max<size_t>(size_t{after} + 1, kFirstUserVertex);
  while (v < version.slot_count() && found.size() < most) {
    RETURN_IF_ERROR(interruption());
    const GraphVersion::Slice slice(version);
    for (const size_t end = std::min(v + kNamesPerSlice, version.slot_count()); v < end; ++v) {
      if (vertices.Contains(v) && v != skipped && matcher.Matches(slice.NameOf(v)))
        found.push_back(v);
    }
  }
  return found;
}

// `slots` are in order, and may be more than the page takes.
absl::Status FillPage(const GraphVersion& version, std::vector<VertexId>& slots, size_t size,
                      VertexPage& page) {
  if (slots.size() > size) {
    page.last = size > 0 ? slots[size - 1] : kRoot;
    slots.resize(size);
  }
  return AddNames(version, slots, page.vertices);
}

}  // namespace

BegunRead<VertexPage> BeginNameSearch(Engine& engine, const NameQuestion& question) {
  const NameMatcher matcher(question.text);
  if (!matcher.can_match_integers() && !engine.names().has_text()) return VertexPage();
  const VertexId exact = question.text.empty() ? kNoVertex : engine.Find(question.text);
  return LongRead<VertexPage>(
      [=, version = engine.TakeVersion({}), vertices = SlotBits(engine.graph().vertices())](
          const Interruption& interruption) -> absl::StatusOr<VertexPage> {
        VertexPage page;
        if (exact != kNoVertex && question.page.after == kNoVertex)
          page.vertices.Add(question.text);
        const size_t room = question.page.size - page.vertices.size();
        ASSIGN_OR_RETURN(auto slots, FindMatches(*version, vertices, matcher, question.page.after,
                                                 exact, room + 1, interruption));
        RETURN_IF_ERROR(FillPage(*version, slots, room, page));
        return page;
      });
}

BegunRead<NeighborPage> BeginNeighbors(Engine& engine, const NeighborQuestion& question) {
  const VertexId v = engine.Find(question.vertex);
  if (v == kNoVertex) return NeighborPage{.unknown = true};
  // Copies are kept with the forward lists.
  const auto use = GraphVersion::Use{.forward = true}.With(question.direction);
  return LongRead<NeighborPage>(
      [v, direction = question.direction, wanted = question.page,
       version = engine.TakeVersion(use)](
          const Interruption& interruption) -> absl::StatusOr<NeighborPage> {
        NeighborPage answer;
        std::vector<VertexId> slots;
        RETURN_IF_ERROR(ForEachStep(*version, {&v, 1}, direction, interruption, [&](Edge step) {
          answer.total += step.head == kRoot ? 0 : 1;
          if (step.head > std::max(wanted.after, kRoot)) slots.push_back(step.head);
          return true;
        }));
        std::ranges::partial_sort(
            slots, slots.begin() + static_cast<ptrdiff_t>(std::min(wanted.size, slots.size())));
        RETURN_IF_ERROR(FillPage(*version, slots, wanted.size, answer.page));
        const GraphVersion::Slice slice(*version);
        for (const VertexId w : slots) {
          const Edge edge = direction == Direction::kForward ? Edge{v, w} : Edge{w, v};
          answer.copies.push_back(1 + slice.ExtraCopies(edge));
        }
        RETURN_IF_ERROR(version->Check());
        return answer;
      });
}

}  // namespace reachd
