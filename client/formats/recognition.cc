#include "client/formats/recognition.h"

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "client/formats/documents/mermaid.h"
#include "client/formats/documents/tgf.h"
#include "client/formats/fields.h"
#include "client/formats/foreign_files.h"
#include "client/formats/lists/arrows.h"
#include "client/formats/tables/matrix.h"

namespace reach {
namespace {

constexpr size_t kHeadBytes = size_t{256} << 10;
constexpr size_t kHeadLines = 400;

using HeadLines = std::span<const std::string_view>;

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
  if (starts_with_any({"<?xml", "<graphml", "<gexf", "<bom", "<!"})) return "graphml";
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
  return arrows > others && !AreEdgesWithRemarks(lines);
}

bool IsTomlLock(HeadLines lines) {
  const auto is_of_uv = [](std::string_view line) {
    return line.starts_with("requires-python = ");
  };
  if (lines[0].starts_with("version = ") && std::ranges::any_of(lines, is_of_uv)) return true;
  return (Trimmed(lines[0]).starts_with('[') || lines[0].find(" = ") != std::string_view::npos) &&
         (std::ranges::count(lines, "[[package]]") > 0 ||
          std::ranges::count(lines, "[[packages]]") > 0);
}

std::string_view ExtensionOf(std::string_view path) {
  return path.substr(std::min(path.rfind('.'), path.size()));
}

// A rule that goes on in the next line, is about what a compiler makes, or has only names of files.
bool IsMakeRule(std::string_view line) {
  size_t colon = std::min(line.find(": "), line.ends_with(':') ? line.size() - 1 : line.npos);
  if (const size_t tight = line.find(".o:");
      colon == line.npos && tight < line.find(' ') && line.ends_with(".h"))
    colon = tight + 2;
  if (line.find('\t') != line.npos || colon == line.npos || IsPlainlyArrows(line) ||
      line.find("->") != line.npos)
    return false;
  const std::string_view target = Trimmed(line.substr(0, colon));
  const auto is_file = [](const std::string& word) {
    return word == ":" ||
           (word.find_first_of("./") != word.npos && word.find_first_of(",;|\"") == word.npos);
  };
  const std::vector<std::string> words = LowerWords(line);
  const bool links_a_source =
      words.size() > 2 && words[0].ends_with(':') &&
      IsOneOf(ExtensionOf(words[1]), {".c", ".cc", ".cpp", ".cxx", ".rs"}) &&
      std::all_of(words.begin() + 1, words.end(), is_file);
  return links_a_source || line.ends_with(" \\") || line.find("\\ ") != line.npos ||
         (words.size() > 2 && !words[0].ends_with(':') && std::ranges::all_of(words, is_file)) ||
         IsOneOf(ExtensionOf(target),
                 {".o", ".obj", ".lo", ".d", ".gch", ".pch", ".rlib", ".rmeta"});
}

// Its reader refuses a recipe by name.
bool IsMakefile(HeadLines lines) {
  if (IsMakeRule(lines[0])) return true;
  if (lines.size() < 2) return false;
  return (lines[0].ends_with(" \\") && std::ranges::any_of(lines, IsMakeRule)) ||
         (LowerWords(lines[0])[0].ends_with(':') && lines[0].find('\t') == std::string_view::npos &&
          lines[1].starts_with('\t'));
}

// What follows comments in the manner of C.
bool IsJsonAfterComments(HeadLines lines) {
  if (lines[0].find('\t') != std::string_view::npos) return false;  // A row of Bazel's labels.
  bool is_open = false;
  for (size_t i = 0; i < lines.size(); ++i) {
    std::string_view rest = Trimmed(lines[i]);
    is_open = is_open || rest.starts_with("/*");
    if (const size_t end = rest.find("*/"); is_open && end != rest.npos) {
      rest = Trimmed(rest.substr(end + 2));
      is_open = false;
    } else if (i == 0 && !is_open && !rest.starts_with("//")) {
      return false;
    }
    if (!is_open && !rest.empty() && !rest.starts_with("//"))
      return rest.starts_with('{') || rest.starts_with('[');
  }
  return false;
}

std::string_view FormatOfHead(std::string_view head, HeadLines lines) {
  if (lines.size() > 1 && lines[0].starts_with("```") && !lines[1].starts_with("```")) {
    const std::string_view fenced = FormatOfHead("", lines.subspan(1));
    if (IsOneOf(fenced, {"dot", "gml", "json"})) return fenced;
  }
  if (IsGml(lines)) return "gml";
  if (IsJsonAfterComments(lines)) return "json";
  if (IsTomlLock(lines)) return "lock";
  if (IsMermaid(lines)) return "mermaid";
  if (IsDot(lines)) return "dot";
  if (!IsRowOrHeader(lines[0]) && !lines[0].starts_with("<?xml") && HoldsMermaidFence(head))
    return "mermaid";
  if (IsMakefile(lines)) return "make";
  if (IsDimacs(lines)) return "dimacs";
  if (IsPajekWithoutVertices(lines[0])) return "pajek";
  if (lines.size() == 1 && IsOneOf(Trimmed(lines[0]), {"{}", "[]"})) return "json";
  const std::string_view format = FormatOpenedBy(lines[0], lines.size() > 1 ? lines[1] : "");
  const bool may_be_names = format.empty() || format == "json" || format == "adjacency";
  return may_be_names && IsArrows(lines) ? "arrows" : format;
}

// On a pipe that pauses, whether the lines so far could open an edge list as well as a document.
bool IsTooEarly(HeadLines lines) {
  if (lines.empty()) return true;
  return lines.size() < 3 &&
         IsOneOf(LowerWords(lines[0])[0], {"digraph", "graph", "strict", "creator"}) &&
         FormatOfHead("", lines).empty();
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
  std::string_view head;
  while (true) {
    ASSIGN_OR_RETURN(head, text.Peek(kHeadBytes));
    lines = LinesOfHead(head);
    if (text.has_ended() || head.size() >= kHeadBytes || !IsTooEarly(lines)) break;
    RETURN_IF_ERROR(text.Extend());
  }
  const std::string_view format = lines.empty() ? "edges" : FormatOfHead(head, lines);
  if (IsOneOf(format, {"", "adjacency", "arrows", "operations"})) {
    if (const std::string advice = AdviceOnForeignText(head, lines); !advice.empty())
      return InvalidArgument("{}", advice);
    const bool is_cut = head.size() >= kHeadBytes && lines.back().end() == head.end();
    if (IsMatrixWithNames(HeadLines(lines).first(lines.size() - (is_cut ? 1 : 0))))
      return Recognition{"matrix"};
  }
  if (format == "arrows" && AreStatementsOfMermaid(lines)) {
    return InvalidArgument(
        "this looks like a flowchart of Mermaid without its first line; put \"flowchart TD\" above "
        "it. Only if all that stands between the arrows is a name, say --format arrows");
  }
  if (format == "operations") {
    return InvalidArgument(
        "this is an operations file (see reach apply), not a graph; if its first column does hold "
        "names, say --format edges");
  }
  if (format == "adjacency") {
    return InvalidArgument(
        "the first word ends in a colon; only if each line is a vertex and all that it leads to, "
        "say --format adjacency, and if the colon is part of a name, --format edges");
  }
  return format.empty() ? TellTgfFromTable(text) : Recognition{format};
}

std::string_view FormatShownBy(std::string_view head) {
  const std::vector<std::string_view> lines = LinesOfHead(head);
  return lines.empty() ? "" : FormatOfHead(head, lines);
}

bool OpensAnotherFormat(std::string_view line, std::string_view next) {
  return !FormatOpenedBy(line, next).empty() || line.starts_with("```") || line.starts_with("~~~");
}

}  // namespace reach
