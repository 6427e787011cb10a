#include "client/formats/export_writer.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "base/text.h"
#include "client/formats/fields.h"
#include "client/formats/lists/arrows.h"
#include "client/formats/recognition.h"
#include "client/formats/tables/column_names.h"
#include "reach/kinds.h"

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
bool MisleadsAtTheTop(std::string_view from, std::string_view to, std::string_view kind) {
  const std::array<std::string, 2> names = {std::string(from), std::string(to)};
  const bool numbers_apart = std::ranges::any_of(names, [](const std::string& name) {
    return name.find(' ') != std::string::npos && name.find_first_of("0123456789+-.") == 0;
  });
  return FindEndpointColumns(names) || FindParentColumns(names) || IsHalfAHeader(names) ||
         OpensAnotherFormat(
             names[0] + '\t' + names[1] + (kind.empty() ? "" : "\t") + std::string(kind),
             "graph {") ||
         numbers_apart || from.starts_with('%') || from.starts_with("sep=") ||
         from.starts_with("BZh") || from.starts_with("SQLite format");
}

// With a kind after it, the second name stands where an arrow would.
bool MayPassForArrow(std::string_view to, std::string_view kind) {
  return !kind.empty() && to.find_first_of("-=<") != std::string_view::npos &&
         IsPlainlyArrows("a " + std::string(to) + " b");
}

bool IsNumber(const std::string& name) {
  double number = 0;
  return absl::SimpleAtod(name, &number);
}

// Whether a spreadsheet would run it.
bool IsFormula(std::string_view name) {
  return name.starts_with('=') ||
         (name.find_first_of("+-@") == 0 && name.find_first_of("(|!") != std::string_view::npos);
}

// A spreadsheet does not know $'...', and starts a new cell at a comma within it.
bool SplitsIntoFormula(std::string_view name) {
  for (size_t comma = 0; (comma = name.find(',', comma)) != std::string_view::npos;) {
    const std::string_view rest = name.substr(++comma);
    if (IsFormula(rest) || rest.starts_with('"')) return true;
  }
  return false;
}

std::string OneCell(const std::string& escaped) {
  return absl::StrReplaceAll(escaped, {{",", "\\x2c"}, {";", "\\x3b"}, {"\"", "\\x22"}});
}

// Graphviz shows a label's backslashes and ampersands only if they are escaped.
std::string DotString(std::string_view name) {
  std::string field;
  AppendField(name, field);
  return "\"" + absl::StrReplaceAll(field, {{"\\", "\\\\"}, {"\"", "\\\""}, {"&", "&amp;"}}) + "\"";
}

}  // namespace

ExportWriter::ExportWriter(ExportFormat format, std::string_view graph_name, bool with_kinds)
    : format_(format) {
  if (format == ExportFormat::kCsv) text_ = with_kinds ? "source,target,kind\n" : "source,target\n";
  if (format == ExportFormat::kDot)
    text_ = "digraph " + DotString(graph_name) + " {\n  node [style=filled];\n";
}

void ExportWriter::AddVertex(std::string_view name, bool source, bool reachable) {
  if (format_ != ExportFormat::kDot) return;
  text_ += "  " + DotString(name) +
           (reachable ? " [fillcolor=palegreen" : " [fillcolor=lightgray") +
           (source ? ", peripheries=2];\n" : "];\n");
}

void ExportWriter::AddEdge(std::string_view from, std::string_view to, std::string_view kind) {
  if (format_ == ExportFormat::kDot) {
    text_ += "  " + DotString(from) + " -> " + DotString(to);
    if (!kind.empty())
      text_ += " [kind=" + DotString(kind) +
               (kind == kDefaultKind ? "" : ", label=" + DotString(kind)) + "]";
    text_ += ";\n";
  } else if (!top_) {
    WriteRow({from, to}, kind, /*near_top=*/false);
  } else if (top_->push_back({std::string(from), std::string(to), std::string(kind)});
             top_->size() == kHeldRows) {
    WriteTop();
  }
}

void ExportWriter::WriteTop() {
  constexpr size_t kTopLines = 10;
  std::vector<std::array<std::string, 3>> rows = *std::exchange(top_, std::nullopt);
  // Names above numbers would look like a header, so the numbers go first.
  if (rows.size() > 1 && (IsNumber(rows[1][0]) || IsNumber(rows[1][1])))
    std::swap(rows[0], rows[1]);
  for (const auto& row : rows) {
    for (size_t end = 0; end < 2; ++end) {
      has_names_[end] = has_names_[end] || (!IsNumber(row[end]) && row[end] != "NULL");
    }
  }
  for (size_t i = 0; i < rows.size(); ++i)
    WriteRow({rows[i][0], rows[i][1]}, rows[i][2], i < kTopLines);
}

void ExportWriter::WriteRow(std::array<std::string_view, 2> names, std::string_view kind,
                            bool near_top) {
  const bool csv = format_ == ExportFormat::kCsv;
  // In CSV the header settles the format, and only an edge that repeats it must be told apart.
  const bool misleads = csv ? names[0] == "source" && names[1] == "target"
                            : MayPassForArrow(names[1], kind) ||
                                  (near_top && MisleadsAtTheTop(names[0], names[1], kind));
  for (size_t end = 0; end < 2; ++end) {
    const bool reads_as_null = names[end] == "\\N" || (names[end] == "NULL" && !has_names_[end]);
    text_ += misleads || reads_as_null ? Escaped(names[end]) : Spell(names[end]);
    if (end == 0 || !kind.empty()) text_ += csv ? ',' : '\t';
  }
  // NetworkX writes an edge's attributes in braces.
  if (kind == "\\N" || (!kind.empty() && misleads) || (!csv && kind.starts_with('{'))) {
    text_ += csv ? OneCell(Escaped(kind)) : Escaped(kind);
  } else if (!kind.empty()) {
    text_ += Spell(kind);
  }
  text_ += '\n';
}

std::string ExportWriter::Spell(std::string_view name) const {
  if (format_ == ExportFormat::kTsv)
    return NeedsQuotes(name) || HasControlCharacter(name) ? Escaped(name) : std::string(name);
  if (IsFormula(name)) return OneCell(Escaped(name));
  if (HasControlCharacter(name))
    return SplitsIntoFormula(name) ? OneCell(Escaped(name)) : Escaped(name);
  const bool plain = !NeedsQuotes(name) && name.find_first_of(",\"") == std::string_view::npos;
  return plain ? std::string(name) : DoubleQuoted(name);
}

void ExportWriter::Finish() {
  if (top_) WriteTop();
  if (format_ == ExportFormat::kDot) text_ += "}\n";
}

std::string ExportWriter::Take() { return std::exchange(text_, {}); }

}  // namespace reach
