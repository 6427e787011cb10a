#ifndef CLIENT_FORMATS_TABLES_ROW_SPLITTER_H_
#define CLIENT_FORMATS_TABLES_ROW_SPLITTER_H_

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/formats/fields.h"
#include "client/formats/tables/printed_table.h"

namespace reach {

// How the lines of a table are cut into cells.
struct Dialect {
  char separator = kBlanks;
  std::optional<PrintedTable> printed;
  bool is_sql = false;  // Text is in 'single quotes', as in sqlite3's quote mode.

  // Without a header, tabs and spaces may be mixed to line columns up. Two tabs in a row, or one at
  // either end, then enclose an empty cell only if that makes a row as wide as the others.
  bool mixes_blanks = false;
  size_t tab_width = 0;  // How wide that is; 0 if the rows are not set apart by single tabs.
  bool names_have_blanks = false;
};

// A row like 'it''s',2,NULL with double quotes instead. Nothing if it is not such a row.
std::optional<std::string> SqlRowAsCsv(std::string_view line);

class RowSplitter {
 public:
  using Cells = std::span<const std::string_view>;

  explicit RowSplitter(Dialect dialect) : dialect_(std::move(dialect)) {}

  // The cells, less the empty ones at the end and the attributes that NetworkX writes after an
  // edge. Valid until the next call, and no longer than the line. OUT_OF_RANGE if a quote is still
  // open.
  absl::StatusOr<Cells> Split(std::string_view line);

  // The rest is about the last line.

  // How many cells it has, with the empty ones at the end.
  size_t written() const { return written_; }
  bool had_attributes() const { return had_attributes_; }
  bool saw_escapes() const { return !dialect_.printed && fields_.saw_escapes(); }
  bool WasQuoted(std::string_view cell) const {
    return !dialect_.printed && fields_.WasQuoted(cell);
  }

  bool SeemsUnfinished(bool lacks_line_ending) const {
    return dialect_.printed && dialect_.printed->SeemsUnfinished(lacks_line_ending);
  }

 private:
  absl::StatusOr<Cells> SplitAt(std::string_view line, char separator);

  Dialect dialect_;
  FieldSplitter fields_{/*tuples=*/true};
  std::string requoted_;
  size_t written_ = 0;
  bool had_attributes_ = false;
};

}  // namespace reach

#endif  // CLIENT_FORMATS_TABLES_ROW_SPLITTER_H_
