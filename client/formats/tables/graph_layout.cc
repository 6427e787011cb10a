#include "client/formats/tables/graph_layout.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "base/text.h"
#include "client/formats/tables/table_sample.h"

namespace reach {
namespace {

using Format = GraphLayout::Format;
using Words = std::vector<std::string>;

// In lower case, without the comment sign and whatever a spreadsheet has put between them.
Words WordsOf(const std::string& comment) {
  return absl::StrSplit(absl::AsciiStrToLower(comment), absl::ByAnyChar(" \t,;|\"#%:"),
                        absl::SkipEmpty());
}

std::optional<uint64_t> NumberAt(const Words& words, size_t index) {
  uint64_t number = 0;
  return index < words.size() && absl::SimpleAtoi(words[index], &number) ? std::optional(number)
                                                                         : std::nullopt;
}

// A spreadsheet puts a comment in quotes if it holds the separator.
bool IsPreamble(const std::string& line) {
  const size_t start = line.find_first_not_of(" \t");
  return IsEmptyOrComment(line) || line[start] == '%' || line.starts_with("\"# ") ||
         line.starts_with("\"%") || (line.starts_with("sep=") && line.size() == 5);
}

void ReadKonectComments(std::span<const Words> comments, GraphLayout& layout) {
  layout.format = Format::kKonect;
  if (comments.empty()) return;
  const std::string& kind = comments[0][0];
  layout.undirected = kind == "sym" || kind == "undirected" || kind == "bip";
  if (kind == "bip") layout.prefixes = {"left:", "right:"};
  layout.dynamic = std::ranges::count(comments[0], "dynamic") > 0;
  if (comments.size() > 1 && NumberAt(comments[1], 1))
    layout.declared_rows = NumberAt(comments[1], 0);
}

void ReadSnapComments(std::span<const Words> comments, GraphLayout& layout) {
  for (const Words& words : comments) {
    if (words.size() >= 2 && words[1] == "graph" && words[0] == "undirected") {
      layout.undirected = std::ranges::count(words, "twice") == 0;
      layout.format = Format::kSnap;
    }
    if (words.size() == 4 && words[0] == "nodes" && words[2] == "edges") {
      layout.declared_rows = NumberAt(words, 3);
      layout.format = Format::kSnap;
    }
  }
}

absl::Status ReadMatrixMarket(std::span<const Words> comments, std::span<const std::string> lines,
                              GraphLayout& layout) {
  layout.format = Format::kMatrixMarket;
  if (!comments.empty() && std::ranges::count(comments[0], "array") > 0) {
    return InvalidArgument(
        "this Matrix Market file is a dense array; only the coordinate format lists edges");
  }
  layout.undirected = !comments.empty() && comments[0].size() > 4 && comments[0][4] != "general";
  const Words size = layout.first_row < lines.size() ? WordsOf(lines[layout.first_row++]) : Words();
  layout.declared_rows = NumberAt(size, 2);
  if (!layout.declared_rows)
    return InvalidArgument("this Matrix Market file lacks its size line, \"ROWS COLUMNS ENTRIES\"");
  if (size[0] != size[1]) layout.prefixes = {"row:", "column:"};
  return absl::OkStatus();
}

// Recognizes the formats that announce themselves in their first lines.
absl::Status ReadPreamble(std::span<const std::string> lines, const std::string& format,
                          GraphLayout& layout) {
  std::vector<Words> comments;
  bool starts_with_percent = false;
  for (; layout.first_row < lines.size() && IsPreamble(lines[layout.first_row]);
       ++layout.first_row) {
    const std::string& line = lines[layout.first_row];
    const Words words = WordsOf(line);
    if (words.empty() || line.starts_with("sep=")) continue;
    if (comments.empty()) starts_with_percent = line[line.find_first_not_of(" \t\"")] == '%';
    comments.push_back(words);
  }
  constexpr auto kKonectKinds =
      std::to_array<std::string_view>({"sym", "asym", "bip", "directed", "undirected"});
  const std::string first = starts_with_percent && format.empty() ? comments[0][0] : "";
  if (format == "mtx" || first == "matrixmarket") return ReadMatrixMarket(comments, lines, layout);
  if (format.starts_with("konect") || std::ranges::count(kKonectKinds, first) > 0) {
    ReadKonectComments(comments, layout);
    layout.dynamic = layout.dynamic || format == "konect-dynamic";
  } else if (format.empty() || format == "snap") {
    ReadSnapComments(comments, layout);
  }
  return absl::OkStatus();
}

// Keeps to the first block of code, if one starts near the top and so all before it is prose.
void EnterFence(std::span<const std::string>& lines, GraphLayout& layout) {
  constexpr size_t kMostProse = 20;
  const auto open = std::ranges::find_if(lines, IsFence);
  if (open == lines.end() || static_cast<size_t>(open - lines.begin()) > kMostProse) return;
  layout.fenced = true;
  layout.first_row = open - lines.begin() + 1;
  lines = {lines.begin(), std::find_if(open + 1, lines.end(), IsFence)};
}

}  // namespace

const char* NameOfSeparator(char separator) {
  constexpr auto kNames = std::to_array({"tabs", "semicolons", "bars", "commas"});
  const size_t index = kSeparators.find(separator);
  return index == std::string_view::npos ? "blanks" : kNames[index];
}

absl::StatusOr<GraphLayout> DetectLayout(std::span<const std::string> lines,
                                         const GraphFileOptions& options) {
  GraphLayout layout;
  if (!options.separator && (options.format.empty() || options.format == "edges"))
    layout.dialect.printed = PrintedTable::Find(lines);
  if (layout.dialect.printed) {
    layout.first_row = layout.dialect.printed->first_line();
  } else {
    EnterFence(lines, layout);
    RETURN_IF_ERROR(ReadPreamble(lines, options.format, layout));
  }
  if (options.format == "caida") layout.format = Format::kCaida;
  RETURN_IF_ERROR(DetectTable(lines, options, layout));
  layout.undirected = layout.undirected || options.undirected;
  return layout;
}

std::string Describe(const GraphLayout& layout) {
  constexpr auto kFormatNames =
      std::to_array({"edge list", "SNAP", "KONECT", "CAIDA AS relationships", "Matrix Market"});
  std::string text =
      layout.dialect.printed
          ? "printed table"
          : fmt::format("{}, separated by {}", kFormatNames[static_cast<size_t>(layout.format)],
                        NameOfSeparator(layout.dialect.separator));
  if (!layout.title.empty()) text += ", under the title " + Quoted(layout.title);
  const auto [from, to] = layout.columns;
  if (std::max(from, to) < layout.header.size()) {
    text += fmt::format(", with a header, from {} to {}", Quoted(layout.header[from]),
                        Quoted(layout.header[to]));
  } else if (layout.format == Format::kEdges) {
    text += fmt::format(", {} header, from column {} to {}",
                        layout.header.empty() ? "no" : "with a", from + 1, to + 1);
  }
  if (layout.format == Format::kEdges && layout.width > 2)
    text += fmt::format(" of {}", layout.width);
  if (layout.kind_column) text += fmt::format(", kinds in column {}", *layout.kind_column + 1);
  if (!layout.prefixes[0].empty()) {
    text += fmt::format(", two sets of vertices named like {} and {}",
                        Quoted(layout.prefixes[0] + "1"), Quoted(layout.prefixes[1] + "1"));
  }
  if (layout.dynamic) text += ", insertions and removals in time order";
  if (layout.format == Format::kCaida && !layout.undirected)
    return text + ", provider to customer and peers both ways";
  return text + (layout.undirected    ? ", undirected"
                 : layout.type_column ? ", directed as its Type column says"
                                      : ", directed");
}

}  // namespace reach
