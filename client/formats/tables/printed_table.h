#ifndef CLIENT_FORMATS_TABLES_PRINTED_TABLE_H_
#define CLIENT_FORMATS_TABLES_PRINTED_TABLE_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace reach {

// A table that was drawn for people: by psql, sqlite3 or mysql, or in Markdown. The rule under its
// header shows its columns. Quotes and "#" mean nothing in it.
class PrintedTable {
 public:
  // Nothing unless the lines hold such a rule, or all start and end with a bar.
  static std::optional<PrintedTable> Find(std::span<const std::string> lines);

  size_t first_line() const { return first_line_; }  // The header, or else the first row.
  bool is_framed() const { return framed_; }
  bool has_header() const { return has_header_; }

  // After the last line: whether the frame is open, or psql's rows stop within a line.
  bool SeemsUnfinished(bool lacks_line_ending) const {
    return !ended_ && !markdown_ && !after_rule_ && (framed_ || lacks_line_ending);
  }

  // Takes each line in turn, from the first on. Returns its cells, which last until the next call,
  // or none for a line that is no row.
  absl::StatusOr<std::span<const std::string_view>> Split(std::string_view line);

 private:
  PrintedTable() = default;

  static std::optional<PrintedTable> FindWithoutRule(std::span<const std::string> lines);

  absl::Status NoteRule();
  absl::Status SplitAtBars(std::string_view line);
  std::string_view TakeCell(std::string_view& rest);
  void SplitAtGaps(std::string_view line);
  void SplitAtColumns(std::string_view line);
  absl::Status CheckNotWrapped();

  size_t first_line_ = 0;
  bool has_header_ = true;
  std::string_view bar_;  // Empty if only blanks part the columns.
  bool framed_ = false;   // With a bar before the first column and after the last.
  bool markdown_ = false;
  bool has_types_ = false;                          // DuckDB's second line of the header.
  std::vector<std::pair<size_t, size_t>> columns_;  // Start and end, in characters.

  std::vector<std::string_view> cells_;
  std::string unescaped_;
  uint64_t rows_ = 0;  // With the header.
  bool had_gap_ = false;
  bool after_gap_ = false;
  bool after_rule_ = false;
  bool ended_ = false;
  bool may_be_wrapped_ = false;
};

// The number in a last line like "(2 rows)" or "2 rows in set".
std::optional<uint64_t> RowsInFooter(std::string_view line);

// Whether the line opens or closes a block of code in Markdown.
bool IsFence(std::string_view line);

}  // namespace reach

#endif  // CLIENT_FORMATS_TABLES_PRINTED_TABLE_H_
