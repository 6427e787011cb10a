#include "client/formats/tables/doubts.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "base/text.h"
#include "client/formats/tables/column_names.h"

namespace reach {
namespace {

// How often each text stands in a column.
using Tally = std::map<std::string, size_t, std::less<>>;

// Each vertex has one row, which names its parent, or nothing for a root.
bool IsParentTable(const Tally& tails, const Tally& heads, size_t rows) {
  const auto is_known = [&tails](const auto& head) {
    return head.first.empty() || tails.contains(head.first);
  };
  const auto has_several = [](const auto& head) { return !head.first.empty() && head.second > 1; };
  return tails.size() == rows && heads.contains("") && std::ranges::all_of(heads, is_known) &&
         std::ranges::any_of(heads, has_several);
}

// pandas calls columns without a name 0 and 1.
bool MayStartWithHeader(SampleRows rows) {
  const std::vector<std::string>& first = rows[0].cells;
  return SoundsLikeHeader(first) ||
         (first.size() > 1 && first[0] == "0" && first[1] == "1" && !rows[1].StartsNumeric());
}

std::array<Tally, 2> TallyEnds(SampleRows rows, const GraphLayout& layout) {
  std::array<Tally, 2> ends;
  for (const SampleRow& row : rows) {
    for (size_t end = 0; end < 2; ++end) {
      const size_t column = layout.columns[end];
      ++ends[end][column >= row.cells.size() || row.IsNull(column) ? "" : row.cells[column]];
    }
  }
  return ends;
}

}  // namespace

void AddDoubts(SampleRows rows, const GraphFileOptions& options, GraphLayout& layout) {
  const std::array<Tally, 2> ends = TallyEnds(rows, layout);
  const auto occurrences = [&ends](std::string_view text) {
    size_t count = 0;
    for (const Tally& tally : ends) {
      if (const auto found = tally.find(text); found != tally.end()) count += found->second;
    }
    return count;
  };
  for (const char* marker : {"null", "None", "NA", "N/A", "NaN", "nan", "-"}) {
    if (occurrences(marker) > 0 && std::ranges::count(options.nulls, marker) == 0) {
      layout.warnings.push_back(fmt::format(
          "{} was read as a name; if it is an empty cell, say --null={}", Quoted(marker), marker));
    }
  }
  if (!options.columns.empty() || rows.empty()) return;
  for (const char* arrow : {"->", "-->", "=>", ">"}) {
    if (ends[1].contains(arrow) && layout.width > 2) {
      layout.warnings.push_back(fmt::format(
          "{} was read as a name; if it is an arrow, say --columns 1,3", Quoted(arrow)));
    }
  }
  if (!layout.header.empty()) return;
  const std::vector<std::string>& first = rows[0].cells;
  if (!options.header && rows.size() > 1 && MayStartWithHeader(rows) &&
      occurrences(first[0]) == 1 && occurrences(first[1]) == 1) {
    layout.warnings.push_back(fmt::format(
        "line {} is read as an edge; if it is a header, say --header", rows[0].line + 1));
  }
  if (!options.reverse && IsParentTable(ends[0], ends[1], rows.size()))
    layout.warnings.emplace_back(
        "the edges seem to lead up to parents; for the other way, say --reverse");
}

}  // namespace reach
