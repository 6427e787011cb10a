#include "client/formats/recognition.h"

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "client/formats/documents/tgf.h"
#include "client/formats/fields.h"
#include "client/formats/lists/arrows.h"

namespace reach {
namespace {

constexpr size_t kHeadBytes = size_t{256} << 10;
constexpr size_t kHeadLines = 400;

using HeadLines = std::span<const std::string_view>;

bool IsOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) > 0;
}

// The first few.
std::vector<std::string> LowerWords(std::string_view line) {
  return absl::StrSplit(absl::AsciiStrToLower(std::string(line.substr(0, 4096))),
                        absl::ByAnyChar(" \t"), absl::SkipEmpty());
}

// Those that are neither empty nor comments.
std::vector<std::string_view> LinesOfHead(std::string_view head) {
  std::vector<std::string_view> lines;
  while (!head.empty() && lines.size() < kHeadLines) {
    const std::string_view line = TakeLine(head);
    if (!IsEmptyOrComment(line) && !Trimmed(line).starts_with('%')) lines.push_back(line);
  }
  return lines;
}

std::string_view LineFormatOpenedBy(const std::vector<std::string>& words) {
  const std::string& first = words[0];
  if (first == "*vertices" || first == "*network") return "pajek";
  if (words.size() == 3 && IsOneOf(words[1], {"->", "--", "-->", "=>"})) return "arrows";
  if ((words.size() == 3 && (first == "+" || first == "-")) ||
      (words.size() == 2 && (first == "?" || first == "+source"))) {
    return "operations";
  }
  return first.size() > 1 && first.ends_with(':') ? "adjacency" : "";
}

std::string_view FormatOpenedBy(std::string_view line, std::string_view next) {
  const std::vector<std::string> words = LowerWords(line);
  if (words.empty() || line.starts_with("$'") || line.find("\t$'") != std::string_view::npos)
    return "";
  const std::string& first = words[0];
  const auto starts_with_any = [&first](std::initializer_list<std::string_view> starts) {
    return std::ranges::any_of(starts,
                               [&first](std::string_view text) { return first.starts_with(text); });
  };
  if (starts_with_any({"<?xml", "<graphml", "<gexf", "<!"})) return "graphml";
  if (first == "{" || first == "[" || starts_with_any({"{\"", "[{", "[[", "[\""})) return "json";
  const bool has_brace = line.find('{') != line.npos || next.find('{') != next.npos;
  if (first == "graph" && words.size() <= 2 && (words.back() == "[" || next == "[")) return "gml";
  if ((IsOneOf(first.substr(0, first.find('{')), {"digraph", "graph", "strict"}) && has_brace) ||
      first == "//" || first.starts_with("/*")) {
    return "dot";
  }
  if (first == "creator" && next.starts_with("graph")) return "gml";
  return LineFormatOpenedBy(words);
}

// Drops the lines at the top whose first word `matches`.
template <typename Test>
HeadLines After(HeadLines lines, Test matches) {
  while (!lines.empty() && matches(LowerWords(lines[0]).at(0))) lines = lines.subspan(1);
  return lines;
}

// The start of the lines, in lower case and without blanks.
std::string Squeezed(HeadLines lines) {
  std::string text;
  for (const std::string_view line : lines.first(std::min<size_t>(lines.size(), 4))) {
    for (const std::string& word : LowerWords(line)) text += word;
  }
  return text;
}

// A row of Bazel's labels starts like a comment, so it is what follows that counts.
bool IsDot(HeadLines lines) {
  lines = After(lines, [](const std::string& word) { return word.starts_with("//"); });
  if (lines.empty() || lines[0].find("$'") != std::string_view::npos) return false;
  const std::string first = LowerWords(lines[0])[0];
  if (first.starts_with("/*")) return true;
  if (!IsOneOf(first.substr(0, first.find_first_of("{\"")), {"digraph", "graph", "strict"}))
    return false;
  return std::ranges::any_of(lines.first(std::min<size_t>(lines.size(), 4)), [](auto line) {
    line = Trimmed(line);
    return line.find('\t') == line.npos &&
           (line.starts_with('{') || line.ends_with('{') || line.ends_with('}'));
  });
}

bool IsGml(HeadLines lines) {
  lines = After(lines, [](const std::string& word) {
    return IsOneOf(word, {"creator", "version", "comment", "label"});
  });
  const std::string text = Squeezed(lines);
  if (!text.starts_with("graph[")) return false;
  const std::string first = LowerWords(lines[0])[0];
  return (first == "graph" || first.starts_with("graph[")) &&
         (std::ranges::count(lines[0], '\t') != 1 || text.starts_with("graph[node") ||
          text.starts_with("graph[directed"));
}

bool IsDimacs(HeadLines lines) {
  lines = After(lines, [](const std::string& word) { return word == "c"; });
  const std::vector<std::string> words = lines.empty() ? LowerWords("") : LowerWords(lines[0]);
  return words.size() == 4 && words[0] == "p" && std::ranges::count(lines[0], '\t') != 1 &&
         IsOneOf(words[1], {"sp", "edge", "edges", "col", "max", "min", "asn", "mat"}) &&
         ParseCanonicalDecimal(words[2]) && ParseCanonicalDecimal(words[3]);
}

bool IsPajekWithoutVertices(std::string_view line) {
  const std::vector<std::string> words = LowerWords(line);
  return IsOneOf(words[0], {"*arcs", "*edges", "*arcslist", "*edgeslist"}) &&
         (words.size() == 1 || (words[1].starts_with(':') && line.find('\t') == line.npos));
}

// A lone word may be a vertex, or a title.
bool IsArrows(HeadLines lines) {
  const auto arrows = std::ranges::count_if(lines, IsPlainlyArrows);
  const auto others = std::ranges::count_if(lines, [](std::string_view line) {
    line = Trimmed(line);
    if (line.ends_with(';')) line.remove_suffix(1);
    return line.find_first_of(" \t,;|") != std::string_view::npos && !IsPlainlyArrows(line);
  });
  return arrows > others;
}

// What to tell someone whose file is none that we read, but would pass for a table.
std::string_view AdviceOnForeignHead(HeadLines lines) {
  const std::string first = LowerWords(lines[0])[0];
  const auto has_line = [lines](std::initializer_list<std::string_view> starts) {
    return std::ranges::any_of(
        lines.subspan(1).first(std::min<size_t>(lines.size() - 1, 20)), [&](std::string_view line) {
          return std::ranges::any_of(
              starts, [line](auto start) { return Trimmed(line).starts_with(start); });
        });
  };
  if (first == "[info]")
    return "this is Maven's log; have it write the graph with -DoutputType=dot -DoutputFile=FILE";
  if (first == "spdxversion:") return "this is SPDX in tag-value form; save it as JSON";
  if (first.starts_with("nodedef>")) return "this is GDF; save the graph as GEXF or GraphML";
  if (first == "-[") return "this is psql's expanded display; turn it off with \\x";
  if (first.ends_with(':') && has_line({"- "})) return "this is YAML; convert it to JSON";
  if (has_line({"├── ", "└── ", "+--- ", "\\--- "}))
    return "this is a drawing of a tree; have the tool write DOT, JSON or a list of edges";
  if (has_line({"digraph {", "digraph \""}) || (first.ends_with(':') && has_line({"digraph "})))
    return "there are other lines above the DOT, perhaps a log; remove them";
  return "";
}

std::string_view FormatOfHead(HeadLines lines) {
  if (lines.size() > 1 && lines[0].starts_with("```") && !lines[1].starts_with("```")) {
    const std::string_view fenced = FormatOfHead(lines.subspan(1));
    if (IsOneOf(fenced, {"dot", "gml", "json"})) return fenced;
  }
  if (IsGml(lines)) return "gml";
  if (IsDot(lines)) return "dot";
  if (IsDimacs(lines)) return "dimacs";
  if (IsPajekWithoutVertices(lines[0])) return "pajek";
  if (lines.size() == 1 && IsOneOf(Trimmed(lines[0]), {"{}", "[]"})) return "json";
  const std::string_view format = FormatOpenedBy(lines[0], lines.size() > 1 ? lines[1] : "");
  const bool may_be_names = format.empty() || format == "json" || format == "adjacency";
  if (IsMermaidOpening(lines[0]) && IsArrows(lines.subspan(1))) return "arrows";
  return may_be_names && IsArrows(lines) ? "arrows" : format;
}

// On a pipe that pauses, whether the lines so far could open an edge list as well as a document.
bool IsTooEarly(HeadLines lines) {
  if (lines.empty()) return true;
  return lines.size() < 3 &&
         IsOneOf(LowerWords(lines[0])[0], {"digraph", "graph", "strict", "creator"}) &&
         FormatOfHead(lines).empty();
}

absl::StatusOr<Recognition> TellTgfFromTable(PeekableSource& text) {
  for (size_t bytes = kHeadBytes;; bytes *= 4) {
    ASSIGN_OR_RETURN(const std::string_view head, text.Peek(bytes));
    const bool is_all = head.size() < bytes;
    switch (LikenessToTgf(head, is_all || bytes >= kLargestTgfHead)) {
      case TgfLikeness::kSure:
        return Recognition{"tgf"};
      case TgfLikeness::kLikely:
        return Recognition{"edges",
                           "this may be TGF, with the vertices above the line \"#\"; if so, say "
                           "--format tgf"};
      case TgfLikeness::kNone:
        return Recognition{"edges"};
      case TgfLikeness::kTooEarly:
        break;
    }
  }
}

}  // namespace

absl::StatusOr<Recognition> Recognize(PeekableSource& text) {
  std::vector<std::string_view> lines;
  while (true) {
    ASSIGN_OR_RETURN(const std::string_view head, text.Peek(kHeadBytes));
    lines = LinesOfHead(head);
    if (text.has_ended() || head.size() >= kHeadBytes || !IsTooEarly(lines)) break;
    RETURN_IF_ERROR(text.Extend());
  }
  const std::string_view format = lines.empty() ? "edges" : FormatOfHead(lines);
  if (format.empty() || format == "adjacency") {
    if (const std::string_view advice = AdviceOnForeignHead(lines); !advice.empty())
      return InvalidArgument("{}, or else insist with --format edges", advice);
  }
  if (format == "operations") {
    return InvalidArgument(
        "this is an operations file (see reach apply), not a graph; or insist with --format edges");
  }
  if (format == "adjacency") {
    return InvalidArgument(
        "this looks like an adjacency list; say --format adjacency, or else --format edges");
  }
  return format.empty() ? TellTgfFromTable(text) : Recognition{format};
}

bool OpensAnotherFormat(std::string_view line, std::string_view next) {
  return !FormatOpenedBy(line, next).empty();
}

}  // namespace reach
