// A matrix with names on both edges. A cell that is not 0 is an edge from its row to its column.

#include "client/formats/tables/matrix.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/text.h"
#include "client/formats/documents/document.h"
#include "client/formats/readers.h"
#include "client/formats/tables/printed_table.h"

namespace reach {
namespace {

// Nothing if the cell is neither a number, a truth value, a mark nor empty.
std::optional<bool> IsSet(std::string_view cell) {
  if (cell.empty() || cell == "0" || cell == "1") return cell == "1";
  const std::string word = absl::AsciiStrToLower(std::string(cell));
  if (IsOneOf(word, {"true", "yes", "y", "x", "✓", "✔", "✔️", "✅"})) return true;
  if (IsOneOf(word, {"false", "no", "n", "na", "nan", "-"})) return false;
  std::string number = word;
  std::ranges::replace(number, ',', '.');
  double value = 0;
  return absl::SimpleAtod(number, &value) ? std::optional(value != 0 && !std::isinf(value))
                                          : std::nullopt;
}

bool IsNumericCell(std::string_view cell) {
  return IsSet(cell) && std::ranges::any_of(cell, absl::ascii_isdigit);
}

// The names of the columns, as the first two lines show them. The corner may have a word, be empty,
// or be missing. None if they are no matrix.
std::vector<std::string> ColumnsOf(std::string_view header, std::string_view row, char separator) {
  FieldSplitter top;
  FieldSplitter next;
  if (!top.Split(header, separator).ok() || !next.Split(row, separator).ok() ||
      next.written() < 3 || next.fields().empty())
    return {};
  const size_t count = top.fields().size();
  if (count > next.written() || count + 1 < next.fields().size() || count < 2) return {};
  const bool has_corner = top.written() == next.written() || count == next.written();
  return {top.fields().begin() + (has_corner ? 1 : 0), top.fields().end()};
}

std::optional<char> SeparatorOf(std::string_view header, std::string_view row) {
  for (const char separator : std::string(kSeparators) + kBlanks) {
    if (!ColumnsOf(header, row, separator).empty()) return separator;
  }
  return std::nullopt;
}

// Markdown draws a rule under the header. It may frame each line with bars, make names bold, and
// put a fence around all.
bool IsRule(std::string_view line) {
  return line.find_first_not_of("-:| ") == line.npos && line.find('-') < line.rfind('|');
}
std::string Plain(std::string_view line, std::string_view rule) {
  if (rule.empty()) return std::string(line);
  if (line = Trimmed(line); Trimmed(rule).starts_with('|') && line.size() > 1 &&
                            line.starts_with('|') && line.ends_with('|'))
    line = line.substr(1, line.size() - 2);
  std::vector<std::string> cells = absl::StrSplit(std::string(line), '|');
  for (std::string& cell : cells) {
    const std::string_view bold = Trimmed(cell);
    if (bold.size() > 4 && bold.starts_with("**") && bold.ends_with("**"))
      cell = std::string(bold.substr(2, bold.size() - 4));
  }
  return absl::StrJoin(cells, "|");
}

// Removes all that from the lines, and returns the rule, if any.
std::string TakeMarkdown(std::vector<std::string>& lines) {
  std::erase_if(lines, IsFence);
  if (lines.size() < 2 || !IsRule(lines[1])) return "";
  std::string rule = lines[1];
  lines.erase(lines.begin() + 1);
  for (std::string& line : lines) line = Plain(line, rule);
  return rule;
}

}  // namespace

bool IsMatrixWithNames(std::span<const std::string_view> head) {
  std::vector<std::string> lines(head.begin(), head.end());
  TakeMarkdown(lines);
  const std::optional<char> separator =
      lines.size() < 2 ? std::nullopt : SeparatorOf(lines[0], lines[1]);
  if (!separator) return false;
  const std::vector<std::string> columns = ColumnsOf(lines[0], lines[1], *separator);
  FieldSplitter row;
  if (!row.Split(lines[0], *separator).ok() || row.fields().empty()) return false;
  // Unless the corner is empty, the lines could be edges with their weights, so it takes more.
  const std::string corner(row.fields()[0]);
  if (!corner.empty()) {
    const bool is_unmistakable = lines[0].starts_with('"') && row.fields().size() == columns.size();
    const bool has_numbers = std::ranges::any_of(columns, IsNumericCell);
    if ((corner == "source" && columns[0] == "target") || lines.size() < 3 ||
        (IsNumericCell(corner) && !is_unmistakable) ||
        (has_numbers && lines.size() <= std::min<size_t>(columns.size(), 100)))
      return false;
  }
  // Cells that cannot be read are then refused, and do not pass for the heads of edges.
  const bool has_shape = corner.empty() && lines.size() > 2;
  const auto is_cell = [has_shape](auto cell) { return has_shape || IsSet(cell).has_value(); };
  std::set<std::string, std::less<>> unseen(columns.begin(), columns.end());
  return std::ranges::all_of(std::span(lines).subspan(1), [&](std::string_view line) {
    return row.Split(line, *separator).ok() && !row.fields().empty() &&
           unseen.erase(std::string(row.fields()[0])) == 1 &&
           std::all_of(row.fields().begin() + 1, row.fields().end(), is_cell);
  });
}

absl::Status ReadMatrix(GraphReading& reading) {
  ASSIGN_OR_RETURN(std::vector<std::string> top, reading.Sample());
  std::erase_if(top, IsEmptyOrComment);
  const std::string rule = TakeMarkdown(top);
  top.resize(2);
  const char separator =
      reading.options().separator.value_or(SeparatorOf(top[0], top[1]).value_or(kBlanks));
  Document document;
  std::vector<Document::Index> columns;
  for (const std::string& name : ColumnsOf(top[0], top[1], separator)) {
    if (document.Find(name))
      return reading.InFile(InvalidArgument("two columns are named {}", Quoted(name)));
    columns.push_back(document.Mention(name));
  }
  if (columns.empty())
    return reading.InFile(InvalidArgument(
        "a matrix starts with a line of names, and then has a name and a cell for each"));
  size_t rows = 0;  // With the header.
  bool is_square = true;
  FieldSplitter row;
  const auto read_row = [&](std::string_view line) {
    if (IsEmptyOrComment(line) || IsFence(line) || line == rule || rows++ == 0)
      return absl::OkStatus();
    const std::string plain = Plain(line, rule);
    RETURN_IF_ERROR(row.Split(plain, separator));
    const auto& cells = row.fields();
    if (cells.empty() || row.written() <= columns.size() || cells.size() > columns.size() + 1)
      return InvalidArgument("expected a name and {} cells but found {}", columns.size(),
                             Quoted(line));
    const Document::Index from = document.Mention(cells[0]);
    is_square = is_square && from < columns.size();
    for (size_t i = 1; i < cells.size(); ++i) {
      const std::optional<bool> is_set = IsSet(cells[i]);
      if (!is_set)
        return InvalidArgument("expected a number, yes or no in the matrix but found {}",
                               Quoted(cells[i]));
      if (*is_set) document.AddEdge(from, columns[i - 1]);
    }
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(reading.ForEachLine(read_row));
  if (is_square && rows <= columns.size())
    return reading.AtLine(Error(absl::StatusCode::kDataLoss,
                                "the matrix is truncated: it has {} of {} rows", rows - 1,
                                columns.size()));
  return document.Deliver("matrix, from row to column", reading);
}

}  // namespace reach
