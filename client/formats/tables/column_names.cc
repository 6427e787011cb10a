#include "client/formats/tables/column_names.h"

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"

namespace reach {
namespace {

using NamePair = std::array<std::string_view, 2>;

constexpr auto kEndpointNames = std::to_array<NamePair>({{":start", ":end"},
                                                         {"source", "target"},
                                                         {"src", "dst"},
                                                         {"from", "to"},
                                                         {"src", "dest"},
                                                         {"src", "tgt"},
                                                         {"source", "destination"},
                                                         {"source", "dest"},
                                                         {"origin", "destination"},
                                                         {"caller", "callee"},
                                                         {"sender", "receiver"},
                                                         {"sender", "recipient"},
                                                         {"citing", "cited"},
                                                         {"follower", "followee"},
                                                         {"dependent", "dependency"},
                                                         {"package", "dependency"},
                                                         {"package", "dependson"},
                                                         {"module", "dependson"},
                                                         {"upstream", "downstream"},
                                                         {"predecessor", "successor"}});

// "From_Node_ID" is "from", and Neo4j's "person:START_ID(Person)" is ":start".
std::string Stem(std::string_view name) {
  std::string stem = absl::AsciiStrToLower(std::string(name));
  if (absl::StrContains(stem, ":start_id")) return ":start";
  if (absl::StrContains(stem, ":end_id")) return ":end";
  std::erase_if(stem, [](char c) { return c == '_' || c == ' '; });
  for (const std::string_view suffix : {"id", "name", "node", "vertex"}) {
    if (stem.size() > suffix.size() && stem.ends_with(suffix))
      stem.resize(stem.size() - suffix.size());
  }
  return stem;
}

bool IsEndpointName(std::string_view name) {
  return std::ranges::any_of(kEndpointNames, [stem = Stem(name)](const NamePair& names) {
    return stem == names[0] || stem == names[1];
  });
}

}  // namespace

std::optional<std::array<size_t, 2>> FindEndpointColumns(std::span<const std::string> row) {
  std::vector<std::string> stems(row.size());
  std::ranges::transform(row, stems.begin(), Stem);
  for (const NamePair& names : kEndpointNames) {
    const size_t from = std::ranges::find(stems, names[0]) - stems.begin();
    const size_t to = std::ranges::find(stems, names[1]) - stems.begin();
    if (std::max(from, to) < stems.size()) return std::array{from, to};
  }
  return std::nullopt;
}

std::optional<size_t> FindColumn(std::span<const std::string> row, const std::string& name) {
  const auto found = std::ranges::find_if(
      row, [&name](const std::string& cell) { return absl::EqualsIgnoreCase(cell, name); });
  return found == row.end() ? std::nullopt : std::optional<size_t>(found - row.begin());
}

std::optional<ParentColumns> FindParentColumns(std::span<const std::string> row) {
  std::vector<std::string> stems(row.size());
  std::ranges::transform(row, stems.begin(), Stem);
  const auto column_of = [&stems](std::string_view stem) -> size_t {
    return std::ranges::find(stems, stem) - stems.begin();
  };
  const size_t parent =
      std::min({column_of("parent"), column_of("manager"), column_of("reportsto")});
  if (parent == row.size()) return std::nullopt;
  for (const std::string_view stem : {"child", "id", "name", "node", "employee"}) {
    if (column_of(stem) < row.size())
      return ParentColumns{parent, column_of(stem), stem == "child"};
  }
  return std::nullopt;
}

bool IsHalfAHeader(std::span<const std::string> row) {
  constexpr auto kAttributes =
      std::to_array<std::string_view>({"weight", "timestamp", "label", "type"});
  return std::ranges::any_of(row, IsEndpointName) &&
         std::ranges::any_of(row, [&](const std::string& name) {
           return std::ranges::count(kAttributes, Stem(name)) > 0;
         });
}

bool SoundsLikeVertexColumn(std::string_view name) {
  const std::string lower = absl::AsciiStrToLower(std::string(name));
  constexpr auto kParts = std::to_array<const char*>(
      {"node", "vertex", "id", "user", "parent", "child", "start", "end"});
  return IsEndpointName(name) || lower == "u" || lower == "v" ||
         std::ranges::any_of(kParts,
                             [&lower](const char* part) { return absl::StrContains(lower, part); });
}

bool SoundsLikeHeader(std::span<const std::string> row) {
  constexpr auto kWords = std::to_array<std::string_view>(
      {"node1", "node2", "vertex1", "vertex2", "name", "task", "table", "module", "package",
       "depends", "dependency", "requires", "predecessor", "referenced", "service", "user", "group",
       "role", "member"});
  return row.size() > 1 && std::ranges::all_of(row.first(2), [&](const std::string& cell) {
           const std::vector<std::string> words =
               absl::StrSplit(absl::AsciiStrToLower(cell), absl::ByAnyChar("_ "));
           return IsEndpointName(cell) || std::ranges::find_first_of(words, kWords) != words.end();
         });
}

std::string IdGroupOf(std::string_view name) {
  const size_t open = name.find('(');
  if (!Stem(name).starts_with(':') || open == std::string_view::npos || !name.ends_with(')'))
    return "";
  return std::string(name.substr(open + 1, name.size() - open - 2));
}

}  // namespace reach
