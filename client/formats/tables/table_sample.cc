#include "client/formats/tables/table_sample.h"

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "base/text.h"
#include "client/formats/tables/column_names.h"
#include "client/formats/tables/doubts.h"
#include "client/formats/tables/sample_rows.h"

namespace reach {
namespace {

using Format = GraphLayout::Format;

// Works out the columns of a plain table.
class Table {
 public:
  Table(std::span<const std::string> lines, GraphFileOptions options, GraphLayout& layout)
      : lines_(lines),
        all_(SplitAll(lines, layout.first_row, {layout.dialect.separator, layout.dialect.printed})),
        rows_(all_),
        options_(std::move(options)),
        layout_(layout) {}

  // `comment` is the line above the table, which may be a header in disguise.
  absl::Status Detect(const std::vector<std::string>& comment) {
    RETURN_IF_ERROR(ReadColumnsOption());
    RETURN_IF_ERROR(SetKindsAside());
    if (options_.header.value_or(true)) RETURN_IF_ERROR(FindHeader());
    if (layout_.header.empty() && !wanted_.empty()) {
      return InvalidArgument("no row near the top has the columns {} and {}", Quoted(wanted_[0]),
                             Quoted(wanted_[1]));
    }
    if (layout_.header.empty()) SkipTitle();
    if (layout_.header.empty() && !numbered_ && !rows_.empty())
      RETURN_IF_ERROR(ReadHeadless(comment));
    if (layout_.header.empty() && !rows_.empty())
      layout_.quotes_all = rows_[0].all_quoted && rows_[0].may_be_header;
    if (numbered_) layout_.width = 0;
    if (!layout_.header.empty() && layout_.dialect.separator == '\t')
      layout_.dialect.mixes_blanks = false;
    FindNumericColumns();
    WarnOfParentColumn();
    WarnOfKindColumn();
    AddDoubts(rows_, options_, layout_);
    PutKindsBack();
    return absl::OkStatus();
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

  // The rest of the table is then worked out as if it had no such column.
  absl::Status SetKindsAside() {
    const std::string& wanted = options_.kind_from;
    if (wanted.empty() || rows_.empty()) return absl::OkStatus();
    std::optional<size_t>& column = layout_.kind_column;
    if (const std::optional<uint64_t> number = ParseCanonicalDecimal(wanted)) {
      if (*number == 0) return InvalidArgument("--kind-from counts from 1");
      column = *number - 1;
    }
    if (!column && options_.header.value_or(true)) column = FindKindHeader(wanted);
    if (!column ||
        std::ranges::none_of(rows_, [&](const SampleRow& row) { return row.written > *column; }))
      return InvalidArgument("no row near the top has the column {} of --kind-from",
                             Quoted(wanted));
    for (size_t& end : layout_.columns) {
      if (numbered_ && end == *column)
        return InvalidArgument("the column of --kind-from cannot be an end of the edge");
      if (numbered_ && end > *column) --end;
    }
    with_kinds_ = all_;
    for (SampleRow& row : all_) {
      if (row.cells.size() > *column)
        row.cells.erase(row.cells.begin() + static_cast<ptrdiff_t>(*column));
      if (row.written > *column) --row.written;
    }
    return absl::OkStatus();
  }

  std::optional<size_t> FindKindHeader(const std::string& name) {
    for (size_t i = 0; i < std::min(rows_.size(), kMostTitles); ++i) {
      const std::optional<size_t> column = FindColumn(rows_[i].cells, name);
      if (!column) continue;
      if (i > 0) SkipRows(i);
      options_.header = true;
      return column;
    }
    return std::nullopt;
  }

  void PutKindsBack() {
    if (!layout_.kind_column) return;
    const size_t column = *layout_.kind_column;
    for (size_t& end : layout_.columns) end += end >= column ? 1 : 0;
    if (layout_.type_column >= column) ++*layout_.type_column;
    if (layout_.width > 0) ++layout_.width;
    if (!layout_.header.empty()) layout_.header = with_kinds_[all_.size() - rows_.size() - 1].cells;
  }

  std::optional<std::array<size_t, 2>> ColumnsIn(const SampleRow& row) const {
    if (!row.may_be_header) return std::nullopt;
    if (wanted_.empty()) return FindEndpointColumns(row.cells);
    const auto from = FindColumn(row.cells, wanted_[0]);
    const auto to = FindColumn(row.cells, wanted_[1]);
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
    return rows_.empty() || !wanted_.empty() ? absl::OkStatus() : FindHeaderOfOtherNames();
  }

  absl::Status FindHeaderOfOtherNames() {
    if (options_.header) return TakeUnknownHeader(0);
    if (layout_.dialect.printed && !layout_.dialect.printed->has_header()) return absl::OkStatus();
    if (layout_.dialect.printed || HasIndexColumn(rows_))
      return TakeParentHeader(0) ? absl::OkStatus() : TakeUnknownHeader(0);
    if (!numbered_ && rows_[0].may_be_header && IsHalfAHeader(rows_[0].cells)) {
      return InvalidArgument(
          "the header on line {} names only one end of the edge; name both with --columns, or say "
          "--no-header",
          rows_[0].line + 1);
    }
    absl::Status above_numbers = FindTextAboveNumbers();
    for (size_t i = 0; i < std::min(rows_.size(), kMostTitles) && layout_.header.empty(); ++i) {
      if (i > 0 && CouldBeEdgeAbove(i)) break;
      if (!rows_[i].may_be_header || !FindParentColumns(rows_[i].cells)) continue;
      return TakeParentHeader(i) ? absl::OkStatus() : TakeUnknownHeader(i);
    }
    return above_numbers;
  }

  bool TakeParentHeader(size_t i) {
    const std::optional<ParentColumns> columns = FindParentColumns(rows_[i].cells);
    if (!columns || !columns->names_child) return false;
    TakeHeader(i, {columns->parent, columns->child});
    return true;
  }

  // A number, or the lack of one.
  bool FitsNumbers(const SampleRow& row, size_t column) const {
    return row.IsNumeric(column) || row.IsNull(column) ||
           (column < row.cells.size() && std::ranges::count(options_.nulls, row.cells[column]) > 0);
  }
  bool IsRowOfNumbers(const SampleRow& row) const {
    return FitsNumbers(row, 0) && FitsNumbers(row, 1) && (row.IsNumeric(0) || row.IsNumeric(1));
  }

  bool HasEmptyLineAfter(const SampleRow& row) const {
    return row.line + 1 < lines_.size() && IsEmptyOrComment(lines_[row.line + 1]) &&
           lines_[row.line + 1].find('#') == std::string::npos;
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
    const size_t column = IsRowOfNumbers(rows_.back()) ? 0 : 2;
    const auto is_numeric = [column](const SampleRow& row) {
      return column == 0 ? row.IsNumeric(0) || row.IsNumeric(1) : row.IsNumeric(column);
    };
    const size_t first = std::ranges::find_if(rows_, is_numeric) - rows_.begin();
    if (first == 0 || first > kMostTitles || first == rows_.size() ||
        !rows_[first - 1].may_be_header)
      return absl::OkStatus();
    const SampleRows data = rows_.subspan(first);
    if (!std::ranges::all_of(data, [&](const SampleRow& row) {
          return column == 0 ? IsRowOfNumbers(row) : is_numeric(row);
        })) {
      return absl::OkStatus();
    }
    const SampleRow& above = rows_[first - 1];
    const auto is_as_wide = [width = WidthOf(data)](const SampleRow& row) {
      return row.cells.size() == width;
    };
    if (std::ranges::any_of(rows_.first(first - 1), is_as_wide)) return absl::OkStatus();
    if (!is_as_wide(above)) {
      if (column == 0 && !FindParentColumns(above.cells)) TakeTitle(first);
      return absl::OkStatus();
    }
    if (column > 0 || above.cells.size() > 2 ||
        (SoundsLikeVertexColumn(above.cells[0]) && SoundsLikeVertexColumn(above.cells[1]))) {
      return TakeUnknownHeader(first - 1);
    }
    if (HasEmptyLineAfter(above)) {
      TakeTitle(first);
      return absl::OkStatus();
    }
    return InvalidArgument("line {} may be a header or an edge; say --header or --no-header",
                           above.line + 1);
  }

  absl::Status TakeUnknownHeader(size_t i) {
    const std::vector<std::string>& names = rows_[i].cells;
    if (!numbered_ && names.size() > 2 &&
        !(SoundsLikeVertexColumn(names[0]) && SoundsLikeVertexColumn(names[1]) &&
          !SoundsLikeVertexColumn(names[2]))) {
      const std::optional<ParentColumns> likely = FindParentColumns(names);
      return InvalidArgument(
          "the header on line {} does not tell which columns hold the edge; name them with "
          "--columns{}",
          rows_[i].line + 1,
          likely ? ", like " + FlagFor(names, *likely)
          : names[0].empty()
              ? ", like 2,3 after an index; for a matrix with names on both edges, say --format "
                "matrix"
              : "");
    }
    TakeHeader(i, {0, 1});
    return absl::OkStatus();
  }

  void TakeHeader(size_t i, std::array<size_t, 2> columns) {
    const SampleRow& row = rows_[i];
    layout_.header = row.cells;
    layout_.width = row.cells.size();
    layout_.quotes_all = row.all_quoted;
    if (!numbered_) layout_.columns = columns;
    layout_.type_column = FindColumn(row.cells, "type");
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

  // That of the first row that has both its vertices.
  static size_t WidthOf(SampleRows rows) {
    const auto whole = std::ranges::find_if(
        rows, [](const SampleRow& row) { return row.cells.size() > 1 || row.written < 2; });
    return whole == rows.end() ? 2 : whole->cells.size();
  }

  void TakeTitle(size_t count) {
    layout_.title = Trimmed(lines_[rows_[0].line]);
    SkipRows(count);
  }

  // Lines at the top that are not like the rows below: a line without a separator, or lines of
  // another width above an empty one.
  void SkipTitle() {
    if (layout_.dialect.printed || !layout_.title.empty()) return;
    for (size_t count = 1; count < std::min(rows_.size(), kMostTitles); ++count) {
      const SampleRows below = rows_.subspan(count);
      const size_t width = WidthOf(below);
      const SampleRow& last = rows_[count - 1];
      const bool underlines = count == 2 && last.written == 1 && last.cells.size() == 1 &&
                              last.cells[0].find_first_not_of("=-") == std::string::npos;
      const auto is_unlike = [&](const SampleRow& row) {
        return underlines || (row.may_be_header && row.cells.size() != width &&
                              (HasEmptyLineAfter(last) || (row.written == 1 && !row.cells.empty() &&
                                                           !CouldBeEdge(row, below))));
      };
      const auto is_like = [width](const SampleRow& row) { return row.written >= width; };
      if (width > 1 && std::ranges::all_of(rows_.first(count), is_unlike) &&
          std::all_of(below.begin(), below.end() - 1, is_like) &&
          !(numbered_ && last.written > 1)) {
        return TakeTitle(count);
      }
    }
  }

  // Whether a line that lacks the separator has a word that is a vertex further down.
  static bool CouldBeEdge(const SampleRow& row, SampleRows below) {
    const std::vector<std::string> words =
        absl::StrSplit(row.cells[0], absl::ByAnyChar(" \t,;|"), absl::SkipEmpty());
    return words.size() <= WidthOf(below) &&
           std::ranges::any_of(below, [&words](const SampleRow& other) {
             return std::ranges::find_first_of(other.cells, words) != other.cells.end();
           });
  }

  absl::Status ReadHeadless(const std::vector<std::string>& comment) {
    Dialect& dialect = layout_.dialect;
    layout_.width = dialect.printed ? 0 : WidthOf(rows_);
    const std::vector<std::string>& first = rows_[0].cells;
    if (dialect.separator == '\t' && first.size() > 2 && first[1].empty() &&
        first.size() != dialect.tab_width) {
      dialect.separator = kBlanks;
      layout_.width -= std::ranges::count(first, "");
    }
    if (const auto columns = FindEndpointColumns(comment);
        columns && comment.size() == layout_.width) {
      layout_.columns = *columns;
      return absl::OkStatus();
    }
    if (layout_.title.empty() && rows_.size() > 2 && HasEmptyLineAfter(rows_[0]) &&
        !HasEmptyLineAfter(rows_[1]) && !rows_[0].StartsNumeric() && !options_.header) {
      layout_.warnings.push_back(fmt::format(
          "line {} is read as an edge; if it is a title, say --header", rows_[0].line + 1));
    }
    return CheckHeadless();
  }

  void FindNumericColumns() {
    const auto has_number = [this](const SampleRow& row) {
      return row.IsNumeric(layout_.columns[0]) || row.IsNumeric(layout_.columns[1]);
    };
    for (size_t end = 0; end < 2; ++end) {
      const auto fits = [&](const SampleRow& row) {
        return FitsNumbers(row, layout_.columns[end]) || row.cells == layout_.header ||
               row.cells.empty();
      };
      layout_.numeric[end] =
          std::ranges::all_of(rows_, fits) && std::ranges::any_of(rows_, has_number);
    }
  }

  static std::string FlagFor(const std::vector<std::string>& header, const ParentColumns& columns) {
    const std::string names = header[columns.parent] + "," + header[columns.child];
    const bool is_plain = std::ranges::all_of(
        names, [](char c) { return absl::ascii_isalnum(c) || c == '_' || c == ','; });
    return fmt::format("--columns {}", is_plain ? names : Quoted(names));
  }

  void WarnOfParentColumn() {
    const std::optional<ParentColumns> columns = FindParentColumns(layout_.header);
    if (columns && columns->parent == layout_.columns[1] && options_.columns.empty() &&
        !options_.reverse) {
      layout_.warnings.push_back("the edges lead up to the parents; for the other way, say " +
                                 FlagFor(layout_.header, *columns));
    }
  }

  // As in our own export.
  void WarnOfKindColumn() {
    const std::optional<size_t> column = FindColumn(layout_.header, "kind");
    if (column && std::ranges::count(layout_.columns, *column) == 0 && options_.kind.empty() &&
        options_.kind_from.empty())
      layout_.warnings.push_back(
          "the column \"kind\" is left out; to keep it, say --kind-from kind");
  }

  // Without a header, further columns may be vertices too.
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
    if (options_.format.empty() && layout_.dialect.separator == '|' &&
        std::ranges::all_of(rows_, &SampleRow::StartsNumeric) && all_in(thirds, {"-1", "0"})) {
      layout_.format = Format::kCaida;
      layout_.width = 0;
    } else if (all_in(endpoints, {"0", "1", ""}) && all_in(thirds, {"0", "1"}) &&
               rows_.size() == layout_.width) {
      return InvalidArgument(
          "this looks like an adjacency matrix without names; give it those, or if it is an edge "
          "list, say --columns 1,2");
    } else if (std::ranges::any_of(rows_, [&](const SampleRow& row) {
                 // Dates and times start with a digit.
                 return row.cells.size() > 2 && !row.IsNumeric(2) && !row.IsNull(2) &&
                        (endpoints.contains(row.cells[2]) || !absl::ascii_isdigit(row.cells[2][0]));
               })) {
      layout_.warnings.emplace_back(
          "the third column may hold vertices too, and is left out; for triples say --columns 1,3 "
          "or 3,1, for kinds --kind-from 3, for an adjacency list --format adjacency, and to "
          "confirm this --columns 1,2");
    }
    return absl::OkStatus();
  }

  const std::span<const std::string> lines_;
  std::vector<SampleRow> all_;
  SampleRows rows_;  // Those not yet known to be title or header.
  GraphFileOptions options_;
  GraphLayout& layout_;
  std::vector<std::string> wanted_;    // The names of --columns.
  bool numbered_ = false;              // --columns has numbers.
  std::vector<SampleRow> with_kinds_;  // All rows, before their kinds were set aside.
};

}  // namespace

absl::Status DetectTable(std::span<const std::string> lines, const GraphFileOptions& options,
                         GraphLayout& layout) {
  if (!layout.dialect.printed) layout.dialect = ChooseDialect(lines, layout.first_row, options);
  if (layout.format != Format::kEdges && layout.format != Format::kSnap &&
      options.columns.empty() && options.kind_from.empty())
    return absl::OkStatus();
  std::vector<std::string> comment;
  if (layout.first_row > 0) {
    comment =
        absl::StrSplit(lines[layout.first_row - 1], absl::ByAnyChar("#% \t,;|"), absl::SkipEmpty());
  }
  return Table(lines, options, layout).Detect(comment);
}

}  // namespace reach
