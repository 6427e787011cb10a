#include "client/formats/table_sample.h"

#include <algorithm>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "client/formats/column_names.h"
#include "reach/errors.h"
#include "reach/text.h"

namespace reach {
namespace {

using Format = GraphLayout::Format;

// How far down a header may stand.
constexpr size_t kMostTitles = 8;

struct SampleRow {
  bool IsNumeric(size_t column) const {
    double number = 0;
    return column < cells.size() &&
           cells[column].find_first_of("0123456789") != std::string::npos &&
           absl::SimpleAtod(cells[column], &number);
  }
  bool StartsNumeric() const { return IsNumeric(0) && IsNumeric(1); }

  size_t line = 0;
  std::vector<std::string> cells;  // None if the line cannot be split.
  bool may_be_header = true;
};
using Rows = std::span<const SampleRow>;

std::vector<SampleRow> SplitAll(std::span<const std::string> lines, size_t first, char separator) {
  std::vector<SampleRow> rows;
  FieldSplitter splitter;
  for (size_t i = first; i < lines.size(); ++i) {
    if (IsEmptyOrComment(lines[i])) continue;
    rows.push_back({.line = i});
    const auto cells = SplitRow(lines[i], separator, splitter);
    if (cells.ok()) rows.back() = {i, {cells->begin(), cells->end()}, !splitter.saw_escapes()};
  }
  return rows;
}

template <typename Test>
bool HoldsForMost(Rows rows, Test test) {
  return 2 * static_cast<size_t>(std::ranges::count_if(rows, test)) > rows.size();
}

// A header near the top decides, unless there are rows with tabs above it.
std::optional<char> SeparatorOfHeader(std::span<const std::string> lines, size_t first) {
  for (size_t i = first; i < std::min(lines.size(), first + kMostTitles); ++i) {
    for (const char separator : kSeparators) {
      const std::vector<SampleRow> row = SplitAll(lines.first(i + 1), i, separator);
      if (row.empty() || row[0].cells.size() < 2) continue;
      if (row[0].may_be_header && FindEndpointColumns(row[0].cells)) return separator;
      if (separator == '\t') return std::nullopt;
    }
  }
  return std::nullopt;
}

char ChooseSeparator(std::span<const std::string> lines, size_t first) {
  if (!lines.empty() && lines[0].starts_with("sep=") && lines[0].size() == 5) return lines[0][4];
  if (const std::optional<char> separator = SeparatorOfHeader(lines, first)) return *separator;
  const std::vector<SampleRow> by_blanks = SplitAll(lines, first, kBlanks);
  // "1 2 0,5" has a decimal comma, while "1<TAB>2 Main St" has a name with spaces.
  const auto is_numbers_apart = [lines](const SampleRow& row) {
    const bool name_after_tab =
        absl::StartsWith(lines[row.line], row.cells.empty() ? "" : row.cells[0] + "\t") &&
        row.cells.size() > 2 && !row.IsNumeric(2);
    return row.StartsNumeric() && !name_after_tab;
  };
  if (!by_blanks.empty() && std::ranges::all_of(by_blanks, is_numbers_apart)) return kBlanks;
  for (const char separator : kSeparators) {
    // "0,0 0,1" is two names.
    const auto has_it_within_both = [separator](const SampleRow& row) {
      return row.cells.size() == 2 &&
             std::ranges::all_of(row.cells, [separator](const std::string& cell) {
               return cell.size() > 2 && cell.find(separator, 1) < cell.size() - 1;
             });
    };
    if (separator != '\t' && HoldsForMost(by_blanks, has_it_within_both)) return kBlanks;
    const std::vector<SampleRow> rows = SplitAll(lines, first, separator);
    const auto is_split = [](const SampleRow& row) { return row.cells.size() >= 2; };
    if (HoldsForMost(rows, is_split)) return separator;
  }
  return kBlanks;
}

// Works out the columns of a plain table.
class Table {
 public:
  Table(std::vector<SampleRow> rows, const GraphFileOptions& options, GraphLayout& layout)
      : all_(std::move(rows)), rows_(all_), options_(options), layout_(layout) {}

  // `comment` is the line above the table, which may be a header in disguise.
  absl::Status Detect(const std::vector<std::string>& comment) {
    RETURN_IF_ERROR(ReadColumnsOption());
    if (options_.header.value_or(true)) RETURN_IF_ERROR(FindHeader());
    if (layout_.header.empty() && !wanted_.empty()) {
      return InvalidArgument("no row near the top has the columns {} and {}", Quoted(wanted_[0]),
                             Quoted(wanted_[1]));
    }
    if (numbered_) layout_.width = 0;
    if (rows_.empty() || numbered_ || !layout_.header.empty()) return absl::OkStatus();
    layout_.width = rows_[0].cells.size();
    if (layout_.separator == '\t' && layout_.width > 2 && rows_[0].cells[1].empty())
      layout_.separator = kBlanks;
    if (layout_.separator == kBlanks) layout_.width -= std::ranges::count(rows_[0].cells, "");
    if (const auto columns = FindEndpointColumns(comment);
        columns && comment.size() == layout_.width) {
      layout_.columns = *columns;
      return absl::OkStatus();
    }
    return CheckHeadless();
  }

 private:
  absl::Status ReadColumnsOption() {
    if (options_.columns.empty()) return absl::OkStatus();
    wanted_ = absl::StrSplit(options_.columns, ',');
    if (wanted_.size() != 2)
      return InvalidArgument("--columns takes two names or numbers, like caller,callee or 2,3");
    const auto from = ParseCanonicalDecimal(wanted_[0]);
    const auto to = ParseCanonicalDecimal(wanted_[1]);
    if (!from || !to) return absl::OkStatus();
    if (*from == 0 || *to == 0) return InvalidArgument("--columns counts from 1");
    layout_.columns = {*from - 1, *to - 1};
    wanted_.clear();
    numbered_ = true;
    return absl::OkStatus();
  }

  static std::optional<size_t> ColumnNamed(const SampleRow& row, const std::string& name) {
    const auto found = std::ranges::find_if(
        row.cells, [&name](const std::string& cell) { return absl::EqualsIgnoreCase(cell, name); });
    return found == row.cells.end() ? std::nullopt
                                    : std::optional<size_t>(found - row.cells.begin());
  }

  std::optional<std::array<size_t, 2>> ColumnsIn(const SampleRow& row) const {
    if (!row.may_be_header) return std::nullopt;
    if (wanted_.empty()) return FindEndpointColumns(row.cells);
    const auto from = ColumnNamed(row, wanted_[0]);
    const auto to = ColumnNamed(row, wanted_[1]);
    return from && to ? std::optional(std::array{*from, *to}) : std::nullopt;
  }

  absl::Status FindHeader() {
    for (size_t i = 0; i < std::min(rows_.size(), kMostTitles); ++i) {
      const auto columns = ColumnsIn(rows_[i]);
      if (!columns) continue;
      if (i > 0 && !options_.header && CouldBeEdgeAbove(i)) {
        return InvalidArgument(
            "line {} looks like a header, but the line above it like an edge; say --header or "
            "--no-header",
            rows_[i].line + 1);
      }
      TakeHeader(i, *columns);
      return absl::OkStatus();
    }
    if (rows_.empty() || !wanted_.empty()) return absl::OkStatus();
    if (options_.header) return TakeUnknownHeader(0);
    if (!numbered_ && rows_[0].may_be_header && IsHalfAHeader(rows_[0].cells)) {
      return InvalidArgument(
          "the header on line {} names only one end of the edge; name both with --columns, or say "
          "--no-header",
          rows_[0].line + 1);
    }
    return FindTextAboveNumbers();
  }

  bool CouldBeEdgeAbove(size_t i) const {
    const SampleRow& above = rows_[i - 1];
    const bool text_above_numbers =
        i + 1 < rows_.size() && rows_[i + 1].StartsNumeric() && !above.StartsNumeric();
    return above.cells.size() == rows_[i].cells.size() && above.line + 1 == rows_[i].line &&
           !text_above_numbers;
  }

  // A header with unusual names, or a title, shows by standing above a column of numbers.
  absl::Status FindTextAboveNumbers() {
    const size_t column = rows_.back().StartsNumeric() ? 0 : 2;
    const auto is_numeric = [column](const SampleRow& row) {
      return column == 0 ? row.IsNumeric(0) || row.IsNumeric(1) : row.IsNumeric(column);
    };
    const size_t first = std::ranges::find_if(rows_, is_numeric) - rows_.begin();
    if (first == 0 || first > kMostTitles || first == rows_.size() ||
        !rows_[first - 1].may_be_header)
      return absl::OkStatus();
    const Rows data = rows_.subspan(first);
    if (!std::ranges::all_of(data, [&](const SampleRow& row) {
          return column == 0 ? row.StartsNumeric() : is_numeric(row);
        })) {
      return absl::OkStatus();
    }
    const SampleRow& above = rows_[first - 1];
    const auto is_as_wide = [&data](const SampleRow& row) {
      return row.cells.size() == data[0].cells.size();
    };
    if (std::ranges::any_of(rows_.first(first - 1), is_as_wide)) return absl::OkStatus();
    if (!is_as_wide(above)) {
      if (column == 0) SkipRows(first);
      return absl::OkStatus();
    }
    if (column > 0 || above.cells.size() > 2 ||
        (SoundsLikeVertexColumn(above.cells[0]) && SoundsLikeVertexColumn(above.cells[1]))) {
      return TakeUnknownHeader(first - 1);
    }
    return InvalidArgument("line {} may be a header or an edge; say --header or --no-header",
                           above.line + 1);
  }

  absl::Status TakeUnknownHeader(size_t i) {
    const std::vector<std::string>& names = rows_[i].cells;
    if (!numbered_ && names.size() > 2 &&
        !(SoundsLikeVertexColumn(names[0]) && SoundsLikeVertexColumn(names[1]) &&
          !SoundsLikeVertexColumn(names[2]))) {
      return InvalidArgument(
          "the header on line {} does not tell which columns hold the edge; name them with "
          "--columns",
          rows_[i].line + 1);
    }
    TakeHeader(i, {0, 1});
    return absl::OkStatus();
  }

  void TakeHeader(size_t i, std::array<size_t, 2> columns) {
    const SampleRow& row = rows_[i];
    layout_.header = row.cells;
    layout_.width = row.cells.size();
    if (!numbered_) layout_.columns = columns;
    layout_.type_column = ColumnNamed(row, "type");
    if (std::max(columns[0], columns[1]) < row.cells.size() &&
        IdGroupOf(row.cells[columns[0]]) != IdGroupOf(row.cells[columns[1]])) {
      layout_.prefixes = {IdGroupOf(row.cells[columns[0]]) + ":",
                          IdGroupOf(row.cells[columns[1]]) + ":"};
    }
    SkipRows(i + 1);
  }

  void SkipRows(size_t count) {
    layout_.first_row = rows_[count - 1].line + 1;
    rows_ = rows_.subspan(count);
  }

  // Without a header, further columns must not be vertices too.
  absl::Status CheckHeadless() {
    if (layout_.width <= 2) return absl::OkStatus();
    std::set<std::string> endpoints;
    std::set<std::string> thirds;
    for (const SampleRow& row : rows_) {
      if (row.cells.size() < 3) continue;  // Its own error comes when it is read.
      endpoints.insert({row.cells[0], row.cells[1]});
      thirds.insert(row.cells[2]);
    }
    const auto all_in = [](const std::set<std::string>& values,
                           const std::set<std::string>& allowed) {
      return std::ranges::includes(allowed, values);
    };
    if (options_.format.empty() && layout_.separator == '|' &&
        std::ranges::all_of(rows_, &SampleRow::StartsNumeric) && all_in(thirds, {"-1", "0"})) {
      layout_.format = Format::kCaida;
      layout_.width = 0;
    } else if (all_in(endpoints, {"0", "1", ""}) && all_in(thirds, {"0", "1"}) &&
               rows_.size() == layout_.width) {
      return InvalidArgument(
          "this looks like an adjacency matrix, not an edge list; else insist with --columns 1,2");
    } else if (std::ranges::any_of(rows_, [&](const SampleRow& row) {
                 return row.cells.size() > 2 && !row.IsNumeric(2) &&
                        endpoints.contains(row.cells[2]);
               })) {
      return InvalidArgument(
          "the third column holds vertices too, as in an adjacency list or triples; name the two "
          "that you mean with --columns");
    }
    return absl::OkStatus();
  }

  const std::vector<SampleRow> all_;
  Rows rows_;  // Those not yet known to be title or header.
  const GraphFileOptions& options_;
  GraphLayout& layout_;
  std::vector<std::string> wanted_;  // The names of --columns.
  bool numbered_ = false;            // --columns has numbers.
};

}  // namespace

absl::Status DetectTable(std::span<const std::string> lines, const GraphFileOptions& options,
                         GraphLayout& layout) {
  layout.separator =
      options.separator ? *options.separator : ChooseSeparator(lines, layout.first_row);
  if (layout.format != Format::kEdges && layout.format != Format::kSnap && options.columns.empty())
    return absl::OkStatus();
  std::vector<std::string> comment;
  if (layout.first_row > 0) {
    comment =
        absl::StrSplit(lines[layout.first_row - 1], absl::ByAnyChar("#% \t,;|"), absl::SkipEmpty());
  }
  return Table(SplitAll(lines, layout.first_row, layout.separator), options, layout)
      .Detect(comment);
}

}  // namespace reach
