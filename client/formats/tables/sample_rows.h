#ifndef CLIENT_FORMATS_TABLES_SAMPLE_ROWS_H_
#define CLIENT_FORMATS_TABLES_SAMPLE_ROWS_H_

#include <span>
#include <string>
#include <vector>

#include "client/formats/graph_file.h"
#include "client/formats/tables/row_splitter.h"

// The first rows of a table, from which its layout is worked out.
namespace reach {

// How far down a header may stand.
inline constexpr size_t kMostTitles = 8;

struct SampleRow {
  bool IsNumeric(size_t column) const;
  bool StartsNumeric() const { return IsNumeric(0) && IsNumeric(1); }

  // Whether the cell is there, and is empty or a word for that.
  bool IsNull(size_t column) const;

  size_t line = 0;
  std::vector<std::string> cells;  // None if the line cannot be split.
  size_t written = 0;              // See RowSplitter.
  bool may_be_header = true;
  bool all_quoted = false;
  bool had_attributes = false;
};
using SampleRows = std::span<const SampleRow>;

// The rows of the lines from `first` on.
std::vector<SampleRow> SplitAll(std::span<const std::string> lines, size_t first,
                                const Dialect& dialect);

// Whether the first column has no name and only numbers the rows, as pandas and R write it.
bool HasIndexColumn(SampleRows rows);

// For a table that is not a printed one.
Dialect ChooseDialect(std::span<const std::string> lines, size_t first,
                      const GraphFileOptions& options);

}  // namespace reach

#endif  // CLIENT_FORMATS_TABLES_SAMPLE_ROWS_H_
