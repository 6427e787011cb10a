#include "client/formats/tables/row_splitter.h"

#include <algorithm>

#include "base/errors.h"

namespace reach {

std::optional<std::string> SqlRowAsCsv(std::string_view line) {
  std::string row;
  bool quoted = false;
  for (size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (quoted && line.substr(i).starts_with("''")) {
      row += line[i++];
    } else if (c == '\'') {
      quoted = !quoted;
      row += '"';
    } else if (!quoted && line.substr(i).starts_with("NULL")) {
      i += 3;
    } else if (quoted || std::string_view("0123456789+-.e, ").find(c) != line.npos) {
      row.append(c == '"' ? 2 : 1, c);
    } else {
      return std::nullopt;
    }
  }
  return quoted ? std::nullopt : std::optional(row);
}

absl::StatusOr<RowSplitter::Cells> RowSplitter::Split(std::string_view line) {
  if (dialect_.printed) {
    ASSIGN_OR_RETURN(Cells cells, dialect_.printed->Split(line));
    written_ = cells.size();
    while (!cells.empty() && cells.back().empty()) cells = cells.first(cells.size() - 1);
    return cells;
  }
  if (dialect_.is_sql) line = requoted_ = SqlRowAsCsv(line).value_or(std::string(line));
  absl::StatusOr<Cells> cells = SplitAt(line, dialect_.separator);
  if (!dialect_.mixes_blanks || !cells.ok()) return cells;
  const bool by_tabs = dialect_.separator == '\t';
  if (by_tabs ? cells->size() > 1 && !(*cells)[0].empty() && !(*cells)[1].empty()
              : cells->size() >= dialect_.tab_width) {
    return cells;
  }
  if (static_cast<size_t>(std::ranges::count(line, '\t')) + 1 == dialect_.tab_width) {
    const std::string_view text = Trimmed(line);
    const bool is_pair = text.find('\t') == text.npos && text.find(' ') != text.npos;
    if (!is_pair || dialect_.names_have_blanks) return SplitAt(line, '\t');
  }
  return SplitAt(line, kBlanks);
}

absl::StatusOr<RowSplitter::Cells> RowSplitter::SplitAt(std::string_view line, char separator) {
  RETURN_IF_ERROR(fields_.Split(line, separator));
  const Cells cells = fields_.fields();
  had_attributes_ = separator == kBlanks && cells.size() > 2 && cells[2].starts_with('{') &&
                    cells.back().ends_with('}') && !fields_.WasQuoted(cells[2]);
  written_ = had_attributes_ ? 2 : fields_.written();
  return had_attributes_ ? cells.first(2) : cells;
}

}  // namespace reach
