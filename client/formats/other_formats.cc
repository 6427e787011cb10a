#include "client/formats/other_formats.h"

#include <algorithm>
#include <array>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "reach/errors.h"

namespace reach {
namespace {

template <size_t N>
bool IsOneOf(const std::string& word, const std::array<std::string_view, N>& words) {
  return std::ranges::count(words, word) > 0;
}

std::vector<std::string> LowerWords(const std::string& line) {
  return absl::StrSplit(absl::AsciiStrToLower(line), absl::ByAnyChar(" \t"), absl::SkipEmpty());
}

const char* RecognizeLineFormat(const std::vector<std::string>& words) {
  const std::string& first = words[0];
  if (first == "*vertices" || first == "*network") return "Pajek";
  if (words.size() == 3 &&
      IsOneOf(words[1], std::to_array<std::string_view>({"->", "--", "-->", "=>"}))) {
    return "a list of arrows (for an arrow between two names, use --format edges --columns 1,3)";
  }
  if ((words.size() == 3 && (first == "+" || first == "-")) ||
      (words.size() == 2 && (first == "?" || first == "+source"))) {
    return "an operations file (see reach apply)";
  }
  return first.size() > 1 && first.ends_with(':') ? "an adjacency list" : nullptr;
}

// By the first line, and the one after it.
const char* Recognize(const std::string& line, const std::string& next) {
  const std::vector<std::string> words = LowerWords(line);
  if (words.empty() || line.starts_with("$'") || absl::StrContains(line, "\t$'")) return nullptr;
  const std::string& first = words[0];
  const std::string start = line + " " + next;
  const auto starts_with_any = [&first](std::initializer_list<std::string_view> starts) {
    return std::ranges::any_of(starts,
                               [&first](std::string_view text) { return first.starts_with(text); });
  };
  if (starts_with_any({"<?xml", "<graphml", "<gexf", "<!"})) return "XML, such as GraphML or GEXF";
  if (first == "{" || first == "[" || starts_with_any({"{\"", "[{", "[[", "[\""})) return "JSON";
  const std::string keyword = first.substr(0, first.find('{'));
  if ((IsOneOf(keyword, std::to_array<std::string_view>({"digraph", "graph", "strict"})) &&
       absl::StrContains(start, '{')) ||
      first == "//" || first.starts_with("/*")) {
    return "DOT";
  }
  if (first == "graph" && words.size() <= 2 && (words.back() == "[" || next == "[")) return "GML";
  if (first == "creator" && next.starts_with("graph")) return "GML";
  return RecognizeLineFormat(words);
}

}  // namespace

absl::Status CheckIsNoOtherFormat(std::span<const std::string> lines) {
  const char* format =
      lines.empty() ? nullptr : Recognize(lines[0], lines.size() > 1 ? lines[1] : "");
  if (format == nullptr) return absl::OkStatus();
  return InvalidArgument(
      "this is {}, not an edge list; convert it to one edge on each line, or insist with --format "
      "edges",
      format);
}

}  // namespace reach
