// Turns the rows of a table into operations.

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "base/text.h"
#include "client/formats/readers.h"
#include "client/formats/tables/graph_layout.h"
#include "client/formats/tables/plain_row.h"

namespace reach {
namespace {

using Cells = RowSplitter::Cells;

constexpr size_t kLongestRow = size_t{64} << 10;

absl::string_view View(std::string_view text) { return {text.data(), text.size()}; }

// Spreadsheets and data frames write the id 1000 as 1000.0 or 1.000E+03.
bool IsReformattedInteger(std::string_view name) {
  double number = 0;
  return name[0] <= '9' && (name.ends_with(".0") || name.find('+') != std::string_view::npos) &&
         absl::SimpleAtod(View(name), &number);
}

class TableReader {
 public:
  TableReader(GraphReading& reading, const GraphLayout& layout)
      : reading_(reading), lines_(reading.lines()), layout_(layout), splitter_(layout.dialect) {}

  absl::Status Read() {
    const auto read = [this](std::string_view line) {
      RETURN_IF_ERROR(ReadLine(line));
      return takes_plain_rows_ && rows_ > 0 ? ReadPlainRows() : absl::OkStatus();
    };
    RETURN_IF_ERROR(reading_.ForEachLine(read));
    RETURN_IF_ERROR(reading_.AtLine(CheckCount()));
    std::ranges::sort(times_);
    for (const auto& [time, i] : times_)
      RETURN_IF_ERROR(reading_.AddEdge(held_.from(i), held_.to(i), layout_.undirected,
                                       held_.traits()[i].kind, held_.kind(i)));
    Report();
    return absl::OkStatus();
  }

 private:
  absl::Status ReadLine(std::string_view line) {
    const std::optional<PrintedTable>& printed = layout_.dialect.printed;
    if (lines_.number() <= (printed ? printed->first_line() : layout_.first_row) || ended_)
      return absl::OkStatus();
    if (SkipsLine(line)) return absl::OkStatus();
    ASSIGN_OR_RETURN(const Cells cells, SplitLine(line));
    // Files that have been joined repeat their header.
    if (splitter_.written() == 0 || lines_.number() <= layout_.first_row ||
        (IsHeader(cells) && !splitter_.saw_escapes())) {
      return absl::OkStatus();
    }
    ++rows_;
    return ReadRow(cells);
  }

  [[gnu::flatten]] absl::Status ReadPlainRows() {
    while (true) {
      const std::string_view text = lines_.unread();
      const size_t length = plain_.Split(text);
      if (length == 0 || !IsPlainEdge(text)) return absl::OkStatus();
      lines_.Take(length);
      ++rows_;
      RETURN_IF_ERROR(AddPair(
          plain_[layout_.columns[0]], plain_[layout_.columns[1]], layout_.undirected,
          layout_.kind_column.value_or(SIZE_MAX) < plain_.size() ? plain_[*layout_.kind_column]
                                                                 : ""));
    }
  }

  // Whatever may be a comment, a header or an empty cell takes the long way.
  bool IsPlainEdge(std::string_view line) const {
    const auto [from, to] = layout_.columns;
    if (layout_.width == 0 ? plain_.size() <= std::max({from, to, size_t{1}})
                           : plain_.size() != layout_.width)
      return false;
    const auto may_be_null = [](std::string_view cell) {
      return cell[0] == '\\' || (cell[0] == 'N' && cell == "NULL");
    };
    return static_cast<signed char>(line[0]) > '%' && line[0] != ',' && line[0] != ';' &&
           line[0] != '|' && !may_be_null(plain_[from]) && !may_be_null(plain_[to]) &&
           (layout_.kind_column.value_or(SIZE_MAX) >= plain_.size() ||
            !may_be_null(plain_[*layout_.kind_column])) &&
           (layout_.header.empty() || plain_[0] != layout_.header[0]);
  }

  bool IsHeader(Cells cells) const {
    return !layout_.header.empty() && std::ranges::equal(cells, layout_.header);
  }

  bool SkipsLine(std::string_view line) {
    const bool may_have_footer = layout_.dialect.printed || layout_.dialect.separator != kBlanks;
    if (const auto rows = may_have_footer ? RowsInFooter(line) : std::nullopt) {
      rows_in_footers_ = rows_in_footers_.value_or(0) + *rows;
      return !layout_.dialect.printed;
    }
    if (layout_.dialect.printed) return false;
    ended_ = layout_.fenced && IsFence(line);
    const bool percent_comments = layout_.format == GraphLayout::Format::kKonect ||
                                  layout_.format == GraphLayout::Format::kMatrixMarket;
    if (!ended_ && !IsEmptyOrComment(line) && !(percent_comments && line.starts_with('%')))
      return false;
    comments_ += line.find('#') != std::string_view::npos ? 1 : 0;
    return true;
  }

  absl::StatusOr<Cells> SplitLine(std::string_view line) {
    absl::StatusOr<Cells> cells = splitter_.Split(line);
    if (layout_.dialect.separator == kBlanks) return cells;
    // In CSV, a quoted field may go on over several lines.
    if (absl::IsOutOfRange(cells.status())) joined_ = line;
    while (absl::IsOutOfRange(cells.status()) && joined_.size() < kLongestRow && lines_.Next()) {
      cells = splitter_.Split(joined_.append("\n").append(lines_.line()));
    }
    return cells;
  }

  absl::Status CheckShape(Cells cells, bool has_empty_end) const {
    const size_t needed = std::max(layout_.columns[0], layout_.columns[1]) + 1;
    if (splitter_.written() < needed) {
      return InvalidArgument(
          "expected {} fields but found {}; the file may be truncated, or no table. Only if each "
          "line is a vertex and all that it leads to, say --format adjacency",
          needed, Quoted(lines_.line()));
    }
    if (cells.size() < needed && splitter_.written() <= needed && lines_.lacks_ending() &&
        !(layout_.dialect.printed && layout_.dialect.printed->is_framed()) &&
        !lines_.line().ends_with('"')) {
      return Error(absl::StatusCode::kDataLoss,
                   "the file seems truncated: it ends in {} without a line break; add one if that "
                   "row is whole",
                   Quoted(lines_.line()));
    }
    // Under a header, the last fields of a row may be empty.
    const bool may_be_shorter = has_empty_end || layout_.kind_column == cells.size() ||
                                layout_.dialect.printed ||
                                (!layout_.header.empty() && layout_.dialect.separator != kBlanks);
    if (layout_.width == 0 || cells.size() == layout_.width ||
        (may_be_shorter && cells.size() < layout_.width))
      return absl::OkStatus();
    return InvalidArgument(
        "a row has {} fields where others have {}; a name with a separator needs double quotes, an "
        "adjacency list needs --format adjacency, and --columns takes two columns anyway",
        cells.size(), layout_.width);
  }

  // Empty if the cell is, or says so.
  std::string_view NameOfEnd(Cells cells, size_t end) {
    if (layout_.columns[end] >= cells.size()) return "";
    const std::string_view cell = cells[layout_.columns[end]];
    if (std::ranges::count(reading_.options().nulls, cell) > 0) return "";
    if (cell != "NULL" && cell != "\\N") return cell;
    if (splitter_.WasQuoted(cell) && (splitter_.saw_escapes() || !layout_.quotes_all)) return cell;
    if (cell != "NULL" || layout_.numeric[end]) return "";
    has_null_name_ = true;
    return cell;
  }

  std::string_view KindIn(Cells cells) const {
    const std::string_view cell =
        layout_.kind_column.value_or(SIZE_MAX) < cells.size() ? cells[*layout_.kind_column] : "";
    const bool is_null = (cell == "\\N" && !splitter_.saw_escapes()) ||
                         std::ranges::count(reading_.options().nulls, cell) > 0;
    return is_null ? "" : cell;
  }

  absl::Status ReadRow(Cells cells) {
    std::array<std::string_view, 2> names = {NameOfEnd(cells, 0), NameOfEnd(cells, 1)};
    const bool has_empty_end = names[0].empty() || names[1].empty();
    RETURN_IF_ERROR(CheckShape(cells, has_empty_end));
    for (size_t i = 0; i < 2 && !layout_.prefixes[0].empty(); ++i) {
      if (!names[i].empty()) names[i] = (prefixed_[i] = layout_.prefixes[i]).append(names[i]);
    }
    if (has_empty_end) {
      const std::string_view name = names[names[0].empty() ? 1 : 0];
      empty_rows_ += name.empty() ? 1 : 0;
      return name.empty() ? absl::OkStatus() : reading_.AddVertex(name);
    }
    if (layout_.dynamic) return Hold(cells, names[0], names[1]);
    ASSIGN_OR_RETURN(const bool both_ways, GoesBothWays(cells));
    return AddPair(names[0], names[1], both_ways, KindIn(cells));
  }

  absl::Status AddPair(Vertex from, Vertex to, bool both_ways, std::string_view kind) {
    for (const Vertex vertex : {from, to}) {
      if (!vertex.is_integer() && reformatted_number_.empty() &&
          IsReformattedInteger(vertex.name()))
        reformatted_number_ = vertex.name();
    }
    return reading_.AddEdge(from, to, both_ways, kind);
  }

  absl::StatusOr<bool> GoesBothWays(Cells cells) const {
    if (layout_.format == GraphLayout::Format::kCaida) {
      if (cells.size() < 3 || (cells[2] != "0" && cells[2] != "-1")) {
        return InvalidArgument(
            "a CAIDA relationship is -1 or 0; for a plain list, use --format edges");
      }
      return layout_.undirected || cells[2] == "0";
    }
    if (layout_.undirected || layout_.type_column.value_or(SIZE_MAX) >= cells.size())
      return layout_.undirected;
    const absl::string_view type = View(cells[*layout_.type_column]);
    return absl::EqualsIgnoreCase(type, "undirected") || absl::EqualsIgnoreCase(type, "mutual");
  }

  // The operations of a dynamic file wait until they can be sorted by time.
  absl::Status Hold(Cells cells, Vertex from, Vertex to) {
    RETURN_IF_ERROR(ValidateNameInFile(from));
    RETURN_IF_ERROR(ValidateNameInFile(to));
    double sign = 0;
    double time = 0;
    if (cells.size() < 3 || !absl::SimpleAtod(View(cells[2]), &sign) || std::abs(sign) != 1 ||
        (cells.size() > 3 && !absl::SimpleAtod(View(cells[3]), &time)) || std::isnan(time)) {
      return InvalidArgument("expected \"U V +1 TIME\" or \"U V -1 TIME\" but found {}",
                             Quoted(lines_.line()));
    }
    times_.emplace_back(time, held_.size());
    held_.Add(sign > 0 ? OperationKind::kInsertEdge : OperationKind::kDeleteEdge, from, to,
              {KindIn(cells)});
    return absl::OkStatus();
  }

  absl::Status CheckCount() const {
    if (rows_in_footers_.value_or(rows_) != rows_) return WrongEdgeCount(*rows_in_footers_, rows_);
    const uint64_t declared = layout_.declared_rows.value_or(rows_);
    // The others count their edges in ways of their own, but never above their rows.
    if (rows_ == declared ||
        (rows_ > declared && layout_.format != GraphLayout::Format::kMatrixMarket))
      return absl::OkStatus();
    return WrongEdgeCount(declared, rows_);
  }

  void Report() const {
    if (splitter_.SeemsUnfinished(lines_.lacks_ending()))
      reading_.Warn("the table stops without its closing line; is the file truncated?");
    if (!reformatted_number_.empty()) {
      reading_.Warn(fmt::format(
          "{} was read as a name, and is not the vertex of that number; save ids as whole numbers",
          Quoted(reformatted_number_)));
    }
    if (has_null_name_)
      reading_.Warn("\"NULL\" was read as a name; if it is an empty cell, say --null NULL");
    if (const uint64_t rows = reading_.facts().lone_vertices; rows > 0)
      reading_.Remark(
          fmt::format("rows with an empty cell, and so a vertex but no edge: {}", rows));
    if (empty_rows_ > 0)
      reading_.Remark(fmt::format("rows with both cells empty: {}", empty_rows_));
    if (comments_ > 0) {
      reading_.Remark(fmt::format(
          "lines among the edges that start with \"#\", and so are comments: {}", comments_));
    }
  }

  GraphReading& reading_;
  LineReader& lines_;
  const GraphLayout& layout_;
  RowSplitter splitter_;
  PlainRow plain_{layout_.dialect.separator};
  const bool takes_plain_rows_ =
      (layout_.width == 0 || layout_.width > std::max(layout_.columns[0], layout_.columns[1])) &&
      layout_.prefixes[0].empty() && !layout_.dynamic && !layout_.type_column &&
      !layout_.dialect.printed && !layout_.dialect.is_sql &&
      layout_.format != GraphLayout::Format::kCaida && !layout_.fenced &&
      reading_.options().nulls.empty();
  std::string joined_;
  std::array<std::string, 2> prefixed_;
  bool ended_ = false;

  uint64_t rows_ = 0;
  std::optional<uint64_t> rows_in_footers_;
  uint64_t empty_rows_ = 0;
  uint64_t comments_ = 0;
  std::string reformatted_number_;
  bool has_null_name_ = false;

  Batch held_;
  std::vector<std::pair<double, size_t>> times_;
};

}  // namespace

absl::Status ReadTable(GraphReading& reading) {
  ASSIGN_OR_RETURN(const std::vector<std::string> sample, reading.Sample());
  const absl::StatusOr<GraphLayout> layout = DetectLayout(sample, reading.options());
  RETURN_IF_ERROR(reading.InFile(layout.status()));
  reading.Announce(Describe(*layout));
  for (const std::string& warning : layout->warnings) reading.Warn(warning);
  return TableReader(reading, *layout).Read();
}

}  // namespace reach
