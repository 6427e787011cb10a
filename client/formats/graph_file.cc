#include "client/formats/graph_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "client/formats/text_input.h"
#include "reach/errors.h"
#include "reach/text.h"

namespace reach {
namespace {

using Cells = std::span<const std::string_view>;

constexpr size_t kSampleLines = 400;
constexpr size_t kSampleBytes = size_t{4} << 20;
constexpr size_t kLongestRow = size_t{64} << 10;

absl::string_view View(std::string_view text) { return {text.data(), text.size()}; }

// Spreadsheets and data frames write the id 1000 as 1000.0 or 1.000E+03.
bool IsReformattedInteger(std::string_view name) {
  double number = 0;
  return (name.ends_with(".0") || name.find('+') != std::string_view::npos) &&
         absl::SimpleAtod(View(name), &number);
}

// Turns the rows of a file into operations.
class RowReader {
 public:
  RowReader(LineReader& lines, const GraphLayout& layout, bool reverse, OperationSink sink)
      : lines_(lines), layout_(layout), reverse_(reverse), sink_(sink) {}

  absl::Status ReadAll() {
    const bool percent_comments = layout_.format == GraphLayout::Format::kKonect ||
                                  layout_.format == GraphLayout::Format::kMatrixMarket;
    while (lines_.Next()) {
      const std::string_view line = lines_.line();
      if (lines_.number() <= layout_.first_row) continue;
      if (IsEmptyOrComment(line) || (percent_comments && line.starts_with('%'))) {
        comments_ += line.find('#') != std::string_view::npos ? 1 : 0;
        continue;
      }
      const absl::StatusOr<Cells> cells = SplitLine();
      absl::Status status = cells.ok() ? ReadRow(*cells) : cells.status();
      if (!status.ok()) return sink_failed_ ? status : lines_.At(status);
    }
    RETURN_IF_ERROR(lines_.status());
    RETURN_IF_ERROR(lines_.At(CheckCount()));
    return EmitSorted();
  }

  uint64_t comments() const { return comments_; }
  const std::string& reformatted_number() const { return reformatted_number_; }

 private:
  absl::StatusOr<Cells> SplitLine() {
    absl::StatusOr<Cells> cells = SplitRow(lines_.line(), layout_.separator, splitter_);
    if (layout_.separator == kBlanks) return cells;
    // Columns that are lined up, or set apart, with a mix of tabs and spaces.
    if (cells.ok() && layout_.separator == '\t' && layout_.header.empty() &&
        (cells->size() < 2 || (*cells)[0].empty() || (*cells)[1].empty())) {
      return SplitRow(lines_.line(), kBlanks, splitter_);
    }
    // In CSV, a quoted field may go on over several lines.
    if (absl::IsOutOfRange(cells.status())) joined_ = lines_.line();
    while (absl::IsOutOfRange(cells.status()) && joined_.size() < kLongestRow && lines_.Next()) {
      cells = SplitRow(joined_.append("\n").append(lines_.line()), layout_.separator, splitter_);
    }
    return cells;
  }

  absl::Status CheckShape(Cells cells) const {
    if (const size_t needed = std::max(layout_.columns[0], layout_.columns[1]) + 1;
        cells.size() < needed) {
      return InvalidArgument(
          "expected {} fields but found {}; is the file truncated, or an adjacency list?", needed,
          Quoted(lines_.line()));
    }
    // Under a header, the last fields of a row may be empty.
    const bool may_be_shorter = !layout_.header.empty() && layout_.separator != kBlanks;
    if (layout_.width == 0 || cells.size() == layout_.width ||
        (may_be_shorter && cells.size() < layout_.width))
      return absl::OkStatus();
    return AdjacencyListError(cells.size(), layout_.width);
  }

  absl::Status ReadRow(Cells cells) {
    // Files that have been joined repeat their header.
    if (!layout_.header.empty() && !splitter_.saw_escapes() &&
        std::ranges::equal(cells, layout_.header))
      return absl::OkStatus();
    RETURN_IF_ERROR(CheckShape(cells));
    ++rows_;
    std::array<std::string_view, 2> names = {cells[layout_.columns[0]], cells[layout_.columns[1]]};
    for (size_t i = 0; i < 2 && !layout_.prefixes[0].empty() && !names[i].empty(); ++i) {
      names[i] = (prefixed_[i] = layout_.prefixes[i]).append(names[i]);
    }
    const Vertex from = names[reverse_ ? 1 : 0];
    const Vertex to = names[reverse_ ? 0 : 1];
    if (!from.IsPlainlyValid() || !to.IsPlainlyValid()) {
      RETURN_IF_ERROR(ValidateNameInFile(from));
      RETURN_IF_ERROR(ValidateNameInFile(to));
    }
    for (const Vertex vertex : {from, to}) {
      if (!vertex.is_integer() && reformatted_number_.empty() &&
          IsReformattedInteger(vertex.name()))
        reformatted_number_ = vertex.name();
    }
    ASSIGN_OR_RETURN(const bool both_ways, GoesBothWays(cells));
    RETURN_IF_ERROR(Emit(cells, from, to));
    return both_ways && names[0] != names[1] ? Emit(cells, to, from) : absl::OkStatus();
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

  absl::Status Emit(Cells cells, Vertex from, Vertex to) {
    if (!layout_.dynamic) {
      absl::Status status = sink_(OperationKind::kInsertEdge, from, to);
      sink_failed_ = !status.ok();
      return status;
    }
    double sign = 0;
    double time = 0;
    if (cells.size() < 3 || !absl::SimpleAtod(View(cells[2]), &sign) || std::abs(sign) != 1 ||
        (cells.size() > 3 && !absl::SimpleAtod(View(cells[3]), &time)) || std::isnan(time)) {
      return InvalidArgument("expected \"U V +1 TIME\" or \"U V -1 TIME\" but found {}",
                             Quoted(lines_.line()));
    }
    times_.emplace_back(time, held_.size());
    held_.Add(sign > 0 ? OperationKind::kInsertEdge : OperationKind::kDeleteEdge, from, to);
    return absl::OkStatus();
  }

  absl::Status CheckCount() const {
    const uint64_t declared = layout_.declared_rows.value_or(rows_);
    // The others count their edges in ways of their own, but never above their rows.
    if (rows_ == declared ||
        (rows_ > declared && layout_.format != GraphLayout::Format::kMatrixMarket))
      return absl::OkStatus();
    return Error(absl::StatusCode::kDataLoss, "the file is {}: it announces {} edges but has {}",
                 rows_ < declared ? "truncated" : "inconsistent", declared, rows_);
  }

  absl::Status EmitSorted() {
    std::ranges::sort(times_);
    for (const auto& [time, i] : times_)
      RETURN_IF_ERROR(sink_(held_.kind(i), held_.from(i), held_.to(i)));
    return absl::OkStatus();
  }

  LineReader& lines_;
  const GraphLayout& layout_;
  const bool reverse_;
  const OperationSink sink_;
  FieldSplitter splitter_;
  std::string joined_;
  std::array<std::string, 2> prefixed_;
  uint64_t rows_ = 0;
  uint64_t comments_ = 0;
  std::string reformatted_number_;
  bool sink_failed_ = false;

  // The operations of a dynamic file, and their times.
  Batch held_;
  std::vector<std::pair<double, size_t>> times_;
};

// On a pipe that pauses, it makes do with the rows so far.
std::vector<std::string> TakeSample(LineReader& lines) {
  std::vector<std::string> sample;
  size_t rows = 0;
  size_t bytes = 0;
  while (rows < kSampleLines && bytes < kSampleBytes && !(rows > 0 && lines.IsPaused()) &&
         lines.Next()) {
    sample.emplace_back(lines.line());
    bytes += sizeof(std::string) + lines.line().size();
    rows += IsEmptyOrComment(lines.line()) || lines.line().starts_with('%') ? 0 : 1;
  }
  return sample;
}

}  // namespace

absl::Status ReadGraphFile(ByteSource& source, const std::string& name,
                           const GraphFileOptions& options, const Note& note, OperationSink sink) {
  ASSIGN_OR_RETURN(const std::unique_ptr<TextInput> input,
                   TextInput::Open(source, name, options.encoding));
  std::vector<std::string> sample = TakeSample(input->lines());
  RETURN_IF_ERROR(input->lines().status());
  const absl::StatusOr<GraphLayout> layout = DetectLayout(sample, options);
  RETURN_IF_ERROR(Prefixed(name, layout.status()));

  std::vector<std::string> found = input->notes();
  found.push_back(Describe(*layout) + (options.reverse ? ", reversed" : ""));
  note(fmt::format("{}: {}", name, fmt::join(found, ", ")));

  input->lines().Rewind(std::move(sample));
  RowReader reader(input->lines(), *layout, options.reverse, sink);
  RETURN_IF_ERROR(reader.ReadAll());
  if (!reader.reformatted_number().empty()) {
    note(
        fmt::format("{}: warning: {} was read as a name, and is not the vertex of that number; "
                    "save ids as whole numbers",
                    name, Quoted(reader.reformatted_number())));
  }
  if (reader.comments() > 0)
    note(fmt::format("{}: lines among the edges that start with \"#\", and so are comments: {}",
                     name, reader.comments()));
  return absl::OkStatus();
}

}  // namespace reach
