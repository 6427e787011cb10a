#include "client/formats/export_writer.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "client/formats/column_names.h"
#include "client/formats/fields.h"
#include "client/formats/other_formats.h"
#include "reach/text.h"

namespace reach {
namespace {

std::string DoubleQuoted(std::string_view name) {
  return "\"" + absl::StrReplaceAll(std::string(name), {{"\"", "\"\""}}) + "\"";
}

// Whether a reader would trim the bare name, unquote it, or skip its line.
bool NeedsQuotes(std::string_view name) {
  return name.starts_with(' ') || name.ends_with(' ') || name.starts_with('"') ||
         name.starts_with("$'") || name.starts_with("\xEF\xBB\xBF") || IsEmptyOrComment(name);
}

// Whether, at the top of a file, the line would look like a header or another format.
bool MisleadsAtTheTop(std::string_view from, std::string_view to) {
  const std::array<std::string, 2> names = {std::string(from), std::string(to)};
  const std::array<std::string, 2> lines = {names[0] + '\t' + names[1], "graph {"};
  const bool numbers_apart = std::ranges::any_of(names, [](const std::string& name) {
    return name.find(' ') != std::string::npos && name.find_first_of("0123456789+-.") == 0;
  });
  return FindEndpointColumns(names) || IsHalfAHeader(names) || !CheckIsNoOtherFormat(lines).ok() ||
         numbers_apart || from.starts_with('%') || from.starts_with("sep=") ||
         from.starts_with("BZh") || from.starts_with("SQLite format");
}

bool IsNumber(std::string_view name) {
  double number = 0;
  return absl::SimpleAtod(std::string(name), &number);
}

// Graphviz shows a label's backslashes and ampersands only if they are escaped.
std::string DotString(std::string_view name) {
  std::string field;
  AppendField(name, field);
  return "\"" + absl::StrReplaceAll(field, {{"\\", "\\\\"}, {"\"", "\\\""}, {"&", "&amp;"}}) + "\"";
}

}  // namespace

ExportWriter::ExportWriter(ExportFormat format, std::string_view graph_name) : format_(format) {
  if (format == ExportFormat::kCsv) text_ = "source,target\n";
  if (format == ExportFormat::kDot)
    text_ = "digraph " + DotString(graph_name) + " {\n  node [style=filled];\n";
}

void ExportWriter::AddVertex(std::string_view name, bool source, bool reachable) {
  if (format_ != ExportFormat::kDot) return;
  text_ += "  " + DotString(name) +
           (reachable ? " [fillcolor=palegreen" : " [fillcolor=lightgray") +
           (source ? ", peripheries=2];\n" : "];\n");
}

void ExportWriter::AddEdge(std::string_view from, std::string_view to) {
  if (format_ == ExportFormat::kDot) {
    text_ += "  " + DotString(from) + " -> " + DotString(to) + ";\n";
    return;
  }
  constexpr size_t kTopLines = 10;
  const bool csv = format_ == ExportFormat::kCsv;
  // In CSV the header settles the format, and only an edge that repeats it must be told apart.
  const bool misleads =
      csv ? from == "source" && to == "target" : edges_ < kTopLines && MisleadsAtTheTop(from, to);
  const auto spell = [&](std::string_view name) { return misleads ? Escaped(name) : Spell(name); };
  const std::string line = spell(from) + (csv ? ',' : '\t') + spell(to) + '\n';
  // Names above numbers would look like a header, so the numbers go first.
  if (++edges_ == 1) {
    first_line_ = line;
  } else if (edges_ == 2 && (IsNumber(from) || IsNumber(to))) {
    text_ += line + std::exchange(first_line_, {});
  } else {
    text_ += std::exchange(first_line_, {}) + line;
  }
}

std::string ExportWriter::Spell(std::string_view name) const {
  if (HasControlCharacter(name)) return Escaped(name);
  if (format_ == ExportFormat::kTsv) return NeedsQuotes(name) ? Escaped(name) : std::string(name);
  const bool plain = !NeedsQuotes(name) && name.find_first_of(",\"") == std::string_view::npos;
  return plain ? std::string(name) : DoubleQuoted(name);
}

void ExportWriter::Finish() {
  text_ += std::exchange(first_line_, {});
  if (format_ == ExportFormat::kDot) text_ += "}\n";
}

std::string ExportWriter::Take() { return std::exchange(text_, {}); }

}  // namespace reach
