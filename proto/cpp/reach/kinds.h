#ifndef PROTO_CPP_REACH_KINDS_H_
#define PROTO_CPP_REACH_KINDS_H_

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

// The kinds of edges, and their time to live. reach.proto explains both.
namespace reach {

inline constexpr std::string_view kDefaultKind = "default";
inline constexpr size_t kMostKinds = 255;  // In use in one graph, besides that.
inline constexpr std::chrono::milliseconds kLongestTtl = std::chrono::days(36'500);

absl::Status ValidateKind(std::string_view kind);

// Reads a time like "90s", "1.5h" or "1d12h".
absl::StatusOr<std::chrono::milliseconds> ParseTtl(std::string_view text);

// See reach.v1.KindFilter.
struct KindFilter {
  bool empty() const { return only.empty() && without.empty(); }
  bool Admits(std::string_view kind) const {
    return (only.empty() || std::ranges::count(only, kind) > 0) &&
           std::ranges::count(without, kind) == 0;
  }
  absl::Status Validate() const;

  std::vector<std::string> only;
  std::vector<std::string> without;
};

// What an operation may say besides its vertices. Like a Vertex, it does not own its text.
struct Traits {
  bool empty() const { return kind.empty() && ttl.count() == 0; }

  std::string_view kind;             // Empty for none.
  std::chrono::milliseconds ttl{0};  // Zero for ever.
};

// The traits of a batch's operations, as flat arrays. Those stop after the last that has any.
class TraitList {
 public:
  TraitList() = default;

  // As in reach.v1.PackedOperations. No number may be above the count of names. The names are
  // dropped if no number refers to any.
  TraitList(std::vector<std::string> names, std::vector<uint32_t> numbers,
            std::vector<uint64_t> ttls_ms);

  // For an operation after all that have been set.
  void Set(size_t i, const Traits& traits);

  Traits operator[](size_t i) const {
    return {number(i) == 0 ? std::string_view() : names_[number(i) - 1],
            std::chrono::milliseconds(ttl_ms(i))};
  }
  uint32_t number(size_t i) const { return i < numbers_.size() ? numbers_[i] : 0; }
  uint64_t ttl_ms(size_t i) const { return i < ttls_ms_.size() ? ttls_ms_[i] : 0; }
  const std::vector<std::string>& names() const { return names_; }

  bool has_kinds() const { return !numbers_.empty(); }
  bool has_ttls() const { return !ttls_ms_.empty(); }
  bool empty() const { return !has_kinds() && !has_ttls(); }
  size_t bytes() const { return 4 * numbers_.size() + 8 * ttls_ms_.size() + name_bytes_; }

 private:
  std::vector<uint32_t> numbers_;
  std::vector<uint64_t> ttls_ms_;
  size_t name_bytes_ = 0;
  std::vector<std::string> names_;
  std::map<std::string, uint32_t, std::less<>> by_name_;  // Those that Set() has met.
};

}  // namespace reach

#endif  // PROTO_CPP_REACH_KINDS_H_
