#include "client/formats/tables/sample_rows.h"

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "client/formats/tables/column_names.h"

namespace reach {
namespace {

template <typename Test>
bool HoldsForMost(SampleRows rows, Test test) {
  return 2 * static_cast<size_t>(std::ranges::count_if(rows, test)) > rows.size();
}

bool HasBlank(const std::string& text) { return text.find_first_of(" \t") != std::string::npos; }

// A header near the top decides, unless there are rows with tabs above it.
std::optional<char> SeparatorOfHeader(std::span<const std::string> lines, size_t first,
                                      const std::string& columns) {
  const std::vector<std::string> wanted = absl::StrSplit(columns, ',');
  const auto is_header = [&wanted](const SampleRow& row, bool at_top) {
    const auto has = [&row](const std::string& name) {
      return !ParseCanonicalDecimal(name) && FindColumn(row.cells, name);
    };
    return row.may_be_header &&
           (FindEndpointColumns(row.cells) || (at_top && FindParentColumns(row.cells)) ||
            (wanted.size() == 2 && std::ranges::all_of(wanted, has)));
  };
  for (size_t i = first; i < std::min(lines.size(), first + kMostTitles); ++i) {
    for (const char separator : kSeparators) {
      const std::vector<SampleRow> row = SplitAll(lines.first(i + 1), i, {separator});
      if (row.empty() || row[0].cells.size() < 2) continue;
      if (is_header(row[0], i == first)) return separator;
      if (separator == '\t') return std::nullopt;
    }
  }
  return std::nullopt;
}

// Titles, and rows with an empty cell, do not count against a separator.
bool CutsMost(SampleRows rows, std::span<const std::string> lines) {
  const auto is_cut = [](const SampleRow& row) { return row.cells.size() >= 2; };
  if (HoldsForMost(rows, is_cut)) return true;
  const auto first = std::ranges::find_if(rows, is_cut);
  if (first == rows.end()) return false;
  const bool has_blanks = std::ranges::any_of(first->cells, HasBlank);
  const auto fits = [&](const SampleRow& row) {
    return is_cut(row) ||
           (row.cells.size() == 1 && (!HasBlank(row.cells[0]) || (has_blanks && row.written > 1)));
  };
  const bool under_title =
      first != rows.begin() && Trimmed(lines[first->line - 1]).empty() && !has_blanks;
  return std::all_of(under_title ? first : rows.begin(), rows.end(), fits);
}

char ChooseSeparator(std::span<const std::string> lines, size_t first, const std::string& columns) {
  if (!lines.empty() && lines[0].starts_with("sep=") && lines[0].size() == 5) return lines[0][4];
  if (const auto separator = SeparatorOfHeader(lines, first, columns)) return *separator;
  const std::vector<SampleRow> by_blanks = SplitAll(lines, first, {kBlanks});
  // "1 2 0,5" has a decimal comma, while "1<TAB>2 Main St" has a name with spaces.
  const auto is_numbers_apart = [lines](const SampleRow& row) {
    const bool name_after_tab =
        absl::StartsWith(lines[row.line], row.cells.empty() ? "" : row.cells[0] + "\t") &&
        row.cells.size() > 2 && !row.IsNumeric(2);
    return row.StartsNumeric() && !name_after_tab;
  };
  if (!by_blanks.empty() && std::ranges::all_of(by_blanks, is_numbers_apart)) return kBlanks;
  for (const char separator : kSeparators) {
    // "0,0 0,1" is two names, and the commas of "a b {'x': 1, 'y': 2}" are not the table's.
    const auto belongs_to_cells = [separator](const SampleRow& row) {
      const auto has_it_within = [separator](const std::string& cell) {
        return cell.size() > 2 && cell.find(separator, 1) < cell.size() - 1;
      };
      if (row.had_attributes && row.cells[0].find(separator) == std::string::npos &&
          row.cells[1].find(separator) == std::string::npos) {
        return separator == ',';
      }
      return row.cells.size() == 2 && std::ranges::all_of(row.cells, has_it_within);
    };
    if (separator != '\t' && HoldsForMost(by_blanks, belongs_to_cells)) return kBlanks;
    if (CutsMost(SplitAll(lines, first, {separator}), lines)) return separator;
  }
  return kBlanks;
}

}  // namespace

bool SampleRow::IsNumeric(size_t column) const {
  double number = 0;
  return column < cells.size() && cells[column].find_first_of("0123456789") != std::string::npos &&
         absl::SimpleAtod(cells[column], &number);
}

bool SampleRow::IsNull(size_t column) const {
  if (column >= cells.size()) return column < written;
  return cells[column].empty() ||
         (may_be_header && (cells[column] == "NULL" || cells[column] == "\\N"));
}

std::vector<SampleRow> SplitAll(std::span<const std::string> lines, size_t first,
                                const Dialect& dialect) {
  std::vector<SampleRow> rows;
  RowSplitter splitter(dialect);
  for (size_t i = first; i < lines.size(); ++i) {
    if (!dialect.printed && (IsEmptyOrComment(lines[i]) || RowsInFooter(lines[i]))) continue;
    const size_t line = i;
    auto cells = splitter.Split(lines[i]);
    // In CSV, a quoted field may go on over several lines.
    std::string joined;
    if (absl::IsOutOfRange(cells.status()) && dialect.separator != kBlanks) {
      joined = lines[i];
      size_t last = i;
      while (absl::IsOutOfRange(cells.status()) && ++last < std::min(lines.size(), i + kMostTitles))
        cells = splitter.Split(joined.append("\n").append(lines[last]));
      if (cells.ok()) i = last;
    }
    if (!cells.ok()) {
      rows.push_back({.line = line});
    } else if (splitter.written() > 0) {
      const auto is_quoted = [&](std::string_view cell) { return splitter.WasQuoted(cell); };
      rows.push_back({.line = line,
                      .cells = {cells->begin(), cells->end()},
                      .written = splitter.written(),
                      .may_be_header = !splitter.saw_escapes(),
                      .all_quoted = std::ranges::all_of(*cells, is_quoted),
                      .had_attributes = splitter.had_attributes()});
    }
  }
  return rows;
}

bool HasIndexColumn(SampleRows rows) {
  const std::vector<std::string>& names = rows[0].cells;
  if (rows.size() < 2 || names.size() < 3 || !names[0].empty()) return false;
  // A row with other numbers may be the root of a table of parents.
  const bool are_numbered = names[1] == "0";
  for (size_t column = 1; column < names.size(); ++column) {
    if (are_numbered ? names[column] != std::to_string(column - 1)
                     : rows[0].IsNull(column) || rows[0].IsNumeric(column))
      return false;
  }
  std::set<std::string_view> numbers;
  return std::ranges::all_of(rows.subspan(1), [&numbers](const SampleRow& row) {
    return row.IsNumeric(0) && numbers.insert(row.cells[0]).second;
  });
}

Dialect ChooseDialect(std::span<const std::string> lines, size_t first,
                      const GraphFileOptions& options) {
  const auto rows = lines.subspan(std::min(first, lines.size()));
  const auto has_text = [](const std::string& line) {
    return absl::StrContains(line, "',") || absl::StrContains(line, ",'");
  };
  if (options.separator.value_or(',') == ',' && std::ranges::any_of(rows, has_text) &&
      std::ranges::all_of(rows,
                          [](const std::string& line) { return SqlRowAsCsv(line).has_value(); }))
    return {.separator = ',', .is_sql = true};
  Dialect dialect{.separator = options.separator ? *options.separator
                                                 : ChooseSeparator(lines, first, options.columns)};
  dialect.mixes_blanks =
      dialect.separator == '\t' || (dialect.separator == kBlanks && !options.separator);
  if (!dialect.mixes_blanks) return dialect;
  std::map<size_t, size_t> widths = {{0, 0}};
  for (const SampleRow& row : SplitAll(lines, first, {'\t'})) {
    if (row.cells.size() < std::max<size_t>(row.written, 2) ||
        std::ranges::count(row.cells, "") > 0)
      continue;
    ++widths[row.cells.size()];
    dialect.names_have_blanks =
        dialect.names_have_blanks || std::ranges::any_of(row.cells, HasBlank);
  }
  dialect.tab_width =
      std::ranges::max_element(widths, {}, [](auto& entry) { return entry.second; })->first;
  if (dialect.separator == kBlanks && dialect.names_have_blanks) dialect.tab_width = 0;
  return dialect;
}

}  // namespace reach
