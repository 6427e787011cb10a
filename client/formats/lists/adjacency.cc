// Rows of a vertex and all that it leads to: "a b c", "a,b,c" or "a: b, c".

#include <algorithm>

#include "client/formats/readers.h"
#include "client/formats/tables/column_names.h"
#include "client/formats/tables/graph_layout.h"

namespace reach {
namespace {

// Where "a: b c" has its colon, or npos. A colon within a name has no blank after it.
size_t ColonAfterTail(std::string_view line) {
  line = line.substr(0, line.find_last_not_of(" \t") + 1);
  const size_t from = line.starts_with('"') ? line.find('"', 1) : 0;
  const size_t colon = std::min(line.find(": ", from), line.find(":\t", from));
  return colon == std::string_view::npos && line.ends_with(':') ? line.size() - 1 : colon;
}

class AdjacencyReader {
 public:
  explicit AdjacencyReader(GraphReading& reading) : reading_(reading) {}

  absl::Status Read() {
    ASSIGN_OR_RETURN(std::vector<std::string> rows, reading_.Sample());
    std::erase_if(rows, IsEmptyOrComment);
    has_colons_ = !rows.empty() && std::ranges::all_of(rows, [](std::string_view row) {
      return ColonAfterTail(row) != std::string_view::npos;
    });
    separator_ = reading_.options().separator.value_or(ChooseSeparator(rows));
    skips_header_ = reading_.options().header.value_or(!rows.empty() && IsHeader(rows[0]));
    reading_.Announce(fmt::format("adjacency list, separated by {}{}, {}",
                                  NameOfSeparator(separator_),
                                  skips_header_ ? ", with a header" : "",
                                  reading_.options().undirected ? "undirected" : "directed"));
    return reading_.ForEachLine([this](std::string_view line) {
      if (IsEmptyOrComment(line) || std::exchange(skips_header_, false)) return absl::OkStatus();
      return ReadRow(line);
    });
  }

 private:
  std::string_view AfterColon(std::string_view line) const {
    return has_colons_ ? line.substr(ColonAfterTail(line) + 1) : line;
  }

  // The first that cuts at least half as many rows as blanks do.
  char ChooseSeparator(const std::vector<std::string>& rows) {
    const auto count_cut = [&](char separator) {
      return std::ranges::count_if(rows, [&](const std::string& row) {
        return heads_.Split(Trimmed(AfterColon(row)), separator).ok() && heads_.written() > 1;
      });
    };
    for (const char separator : kSeparators) {
      const auto cut = count_cut(separator);
      if (cut > 0 && (has_colons_ || 2 * cut >= count_cut(kBlanks))) return separator;
    }
    return kBlanks;
  }

  bool IsHeader(const std::string& row) {
    if (!heads_.Split(row, separator_).ok()) return false;
    const std::vector<std::string> cells(heads_.fields().begin(), heads_.fields().end());
    return FindEndpointColumns(cells).has_value();
  }

  absl::Status ReadRow(std::string_view line) {
    if (has_colons_ && ColonAfterTail(line) == std::string_view::npos)
      return InvalidArgument("expected \"VERTEX: ...\" as in the rows above");
    if (line.ends_with(" \\"))
      return InvalidArgument("the line ends in a backslash, as in make's rules; say --format make");
    RETURN_IF_ERROR(heads_.Split(AfterColon(line), separator_));
    std::span<const std::string_view> heads = heads_.fields();
    if (has_colons_) RETURN_IF_ERROR(tail_.Split(line.substr(0, ColonAfterTail(line)), '\n'));
    const std::span<const std::string_view> first = has_colons_ ? tail_.fields() : heads;
    const std::string_view tail = first.empty() ? "" : first[0];
    bool has_edge = false;
    for (const std::string_view head : heads.subspan(has_colons_ || heads.empty() ? 0 : 1)) {
      if (head.empty() || std::ranges::count(reading_.options().nulls, head) > 0) continue;
      if (head == "->" && line.find(" -> ") != line.npos && separator_ == kBlanks)
        return InvalidArgument("the line has an arrow, so this is no adjacency list");
      RETURN_IF_ERROR(reading_.AddEdge(tail, head));
      has_edge = true;
    }
    return has_edge ? absl::OkStatus() : reading_.AddVertex(tail);
  }

  GraphReading& reading_;
  FieldSplitter tail_;
  FieldSplitter heads_{/*tuples=*/true};
  char separator_ = kBlanks;
  bool has_colons_ = false;
  bool skips_header_ = false;
};

}  // namespace

absl::Status ReadAdjacencyList(GraphReading& reading) { return AdjacencyReader(reading).Read(); }

}  // namespace reach
