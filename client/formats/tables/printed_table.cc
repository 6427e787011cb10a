#include "client/formats/tables/printed_table.h"

#include <algorithm>

#include "base/errors.h"
#include "base/text.h"
#include "client/formats/fields.h"

namespace reach {
namespace {

constexpr std::string_view kDrawnBar = "│";

bool StartsCharacter(char byte) { return (byte & 0xC0) != 0x80; }

// A rule in ASCII, with one byte for each character; empty if the line is no rule.
std::string AsRule(std::string_view line) {
  std::string rule;
  while (!line.empty()) {
    const bool draws_box = line.starts_with("\xE2\x94") || line.starts_with("\xE2\x95");
    if (!draws_box && std::string_view("-=+|: ").find(line[0]) == std::string_view::npos) return "";
    const bool level = line.starts_with("─") || line.starts_with("━") || line.starts_with("═") ||
                       line[0] == '=' || line[0] == ':';
    rule += level ? '-' : draws_box ? '+' : line[0];
    line.remove_prefix(std::min<size_t>(draws_box ? 3 : 1, line.size()));
  }
  return rule.find('-') == std::string::npos ? "" : rule;
}

std::vector<std::pair<size_t, size_t>> RunsOfDashes(std::string_view rule) {
  std::vector<std::pair<size_t, size_t>> runs;
  for (size_t start = 0; (start = rule.find('-', start)) != std::string_view::npos;) {
    runs.emplace_back(start, std::min(rule.find_first_not_of('-', start), rule.size()));
    start = runs.back().second;
  }
  return runs;
}

bool HasBar(std::string_view line) {
  return line.find('|') != std::string_view::npos || line.find(kDrawnBar) != std::string_view::npos;
}

// Whether line `i`, a rule of dashes and blanks, stands under a header.
bool IsRuleAboveGaps(std::span<const std::string> lines, size_t i, const std::string& rule) {
  constexpr size_t kMostLinesAbove = 10;
  const bool is_plain = rule.find("--") != std::string::npos || rule.find("-  -") != rule.npos;
  return is_plain && i > 0 && i < kMostLinesAbove && !IsEmptyOrComment(lines[i - 1]) &&
         lines[i].find(':') == std::string::npos && lines[i - 1].find_first_of("\t,;") == rule.npos;
}

bool IsRowOrRule(std::span<const std::string> lines, size_t i) {
  return i < lines.size() && (HasBar(lines[i]) || !AsRule(lines[i]).empty());
}

absl::Status SecondTable() {
  return InvalidArgument("the file holds a second table; keep only the one that you mean");
}

}  // namespace

std::optional<PrintedTable> PrintedTable::Find(std::span<const std::string> lines) {
  const auto is_row = [lines](size_t i) {
    return i < lines.size() && HasBar(lines[i]) && AsRule(lines[i]).empty();
  };
  for (size_t i = 0; i < lines.size(); ++i) {
    const std::string rule = AsRule(lines[i]);
    PrintedTable table;
    table.columns_ = RunsOfDashes(rule);
    if (table.columns_.size() < 2) continue;
    table.first_line_ = i - 1;
    if (rule.find_first_of("+|") == std::string::npos) {
      if (IsRuleAboveGaps(lines, i, rule)) return table;
      continue;
    }
    table.framed_ = Trimmed(rule)[0] != '-';
    table.markdown_ = rule.find('|') != std::string::npos;
    table.bar_ = rule.size() < lines[i].size() ? kDrawnBar : "|";
    if (!table.framed_ && rule.find("--") == std::string::npos) continue;
    if (is_row(i - 1) && !is_row(i - 2)) return table;
    if (table.framed_ && !table.markdown_ && !is_row(i - 1) && is_row(i + 1)) {
      table.first_line_ = i + 1;
      // A frame around one row is a header without rows if another rule follows.
      table.has_header_ = !is_row(i + 2) && IsRowOrRule(lines, i + 3);
      table.has_types_ =
          table.bar_ == kDrawnBar && is_row(i + 2) && !is_row(i + 3) && is_row(i + 4);
      table.has_header_ = table.has_header_ || table.has_types_;
      return table;
    }
  }
  return FindWithoutRule(lines);
}

std::optional<PrintedTable> PrintedTable::FindWithoutRule(std::span<const std::string> lines) {
  const auto is_framed = [](std::string_view line) {
    line = Trimmed(line);
    return line.starts_with('|') && line.ends_with('|') && std::ranges::count(line, '|') > 2 &&
           line.find('\t') == line.npos;
  };
  if (lines.empty() || !is_framed(lines[0]) || !std::ranges::all_of(lines, [&](auto& line) {
        return is_framed(line) || Trimmed(line).empty();
      }))
    return std::nullopt;
  PrintedTable table;
  table.bar_ = "|";
  table.framed_ = table.markdown_ = true;
  table.has_header_ = false;
  table.columns_.resize(std::ranges::count(lines[0], '|') - 1);
  return table;
}

absl::StatusOr<std::span<const std::string_view>> PrintedTable::Split(std::string_view line) {
  cells_.clear();
  const std::string_view text = Trimmed(line);
  const std::string rule = AsRule(text);
  if (text.empty()) {
    had_gap_ = after_gap_ = true;
  } else if (RunsOfDashes(rule).size() > 1 &&
             (rows_ == 1 || had_gap_ || rule.find("--") != std::string::npos)) {
    RETURN_IF_ERROR(NoteRule());
  } else if (IsFence(text) || RowsInFooter(text) || text.starts_with("sqlite>")) {
    ended_ = true;
  } else if (!bar_.empty() && text.find(bar_) == std::string_view::npos) {
    if (!ended_ && !after_gap_ && !after_rule_)
      return InvalidArgument("expected a row but found {}; is the file truncated?", Quoted(text));
    ended_ = true;
  } else if (rows_ == 1 && std::exchange(has_types_, false)) {
    return cells_;
  } else if (!ended_) {
    if (bar_.empty()) SplitAtGaps(line);
    if (!bar_.empty()) RETURN_IF_ERROR(SplitAtBars(line));
    RETURN_IF_ERROR(CheckNotWrapped());
    after_gap_ = after_rule_ = false;
    ++rows_;
  }
  return cells_;
}

absl::Status PrintedTable::NoteRule() {
  const bool frames_rows = framed_ && !markdown_;
  if (ended_ || (!frames_rows && rows_ > 1)) return SecondTable();
  ended_ = std::exchange(after_rule_, true);
  return absl::OkStatus();
}

std::string_view PrintedTable::TakeCell(std::string_view& rest) {
  const size_t start = unescaped_.size();
  for (; !rest.empty() && !rest.starts_with(bar_); rest.remove_prefix(1)) {
    if (markdown_ && (rest.starts_with("\\|") || rest.starts_with("\\_"))) rest.remove_prefix(1);
    unescaped_ += rest[0];
  }
  std::string_view cell = Trimmed(std::string_view(unescaped_).substr(start));
  for (const std::string_view mark : {"**", "`"}) {
    if (markdown_ && cell.size() > 2 * mark.size() && cell.starts_with(mark) &&
        cell.ends_with(mark))
      cell = cell.substr(mark.size(), cell.size() - 2 * mark.size());
  }
  return cell;
}

absl::Status PrintedTable::SplitAtBars(std::string_view line) {
  std::string_view rest = Trimmed(line);
  if (framed_ && !(rest.size() > bar_.size() && rest.ends_with(bar_)) &&
      (!markdown_ || rest.starts_with(bar_)))
    return InvalidArgument("the row {} has no end; is the file truncated?", Quoted(rest));
  if ((framed_ || markdown_) && rest.starts_with(bar_)) rest.remove_prefix(bar_.size());
  if ((framed_ || markdown_) && rest.ends_with(bar_) && !rest.ends_with("\\|"))
    rest.remove_suffix(bar_.size());
  unescaped_.clear();
  unescaped_.reserve(rest.size());  // So it never moves.
  for (bool more = true; more;) {
    cells_.push_back(TakeCell(rest));
    more = !rest.empty();
    if (more) rest.remove_prefix(bar_.size());
  }
  // Only Markdown escapes a bar within a cell; the others line their columns up.
  const auto length = static_cast<size_t>(std::ranges::count_if(line, StartsCharacter));
  if (cells_.size() > columns_.size() && rows_ > 0 && length <= columns_.back().second + 1) {
    if (!markdown_ || length == columns_.back().second + 1) SplitAtColumns(line);
  }
  if (markdown_ && !framed_ && cells_.size() + 1 == columns_.size() && Trimmed(line).ends_with('|'))
    cells_.emplace_back();
  if (cells_.size() == columns_.size()) return absl::OkStatus();
  return InvalidArgument("the row {} has {} cells where the table has {}; is the file truncated?",
                         Quoted(Trimmed(line)), cells_.size(), columns_.size());
}

// Gaps come first, since a program may count a wide character as two.
void PrintedTable::SplitAtGaps(std::string_view line) {
  for (std::string_view rest = Trimmed(line); !rest.empty();) {
    cells_.push_back(rest.substr(0, rest.find("  ")));
    rest = Trimmed(rest.substr(cells_.back().size()));
  }
  if (cells_.size() != columns_.size()) SplitAtColumns(line);
}

void PrintedTable::SplitAtColumns(std::string_view line) {
  std::vector<size_t> offsets;
  for (size_t i = 0; i < line.size(); ++i) {
    if (StartsCharacter(line[i])) offsets.push_back(i);
  }
  const auto offset = [&](size_t at) { return at < offsets.size() ? offsets[at] : line.size(); };
  std::vector<std::string_view> cells;
  for (const auto& [start, end] : columns_) {
    const bool is_open = !framed_ && end == columns_.back().second;
    const std::string_view after = is_open ? "" : line.substr(offset(end));
    if (!after.empty() && !after.starts_with(bar_.empty() ? " " : bar_)) return;
    cells.push_back(
        Trimmed(line.substr(offset(start), line.size() - after.size() - offset(start))));
  }
  cells_ = std::move(cells);
}

// sqlite3 continues a value of more than 60 characters in the next line, as if that were a row.
absl::Status PrintedTable::CheckNotWrapped() {
  constexpr int kWrapAt = 60;
  if (may_be_wrapped_ && std::ranges::any_of(cells_, &std::string_view::empty)) {
    return InvalidArgument(
        "this row seems to continue the one above, as sqlite3 wraps long values; run it with -csv "
        "-header");
  }
  may_be_wrapped_ = false;
  for (size_t i = 0; i < std::min(cells_.size(), columns_.size()); ++i) {
    const size_t padding = bar_.empty() ? 0 : 2;
    may_be_wrapped_ =
        may_be_wrapped_ || (columns_[i].second - columns_[i].first == kWrapAt + padding &&
                            std::ranges::count_if(cells_[i], StartsCharacter) == kWrapAt);
  }
  return absl::OkStatus();
}

std::optional<uint64_t> RowsInFooter(std::string_view line) {
  line = Trimmed(line);
  const bool parenthesized = line.starts_with('(');
  line.remove_prefix(parenthesized ? 1 : 0);
  const std::string_view number = line.substr(0, line.find(' '));
  line.remove_prefix(number.size());
  if (!line.starts_with(" row")) return std::nullopt;
  line.remove_prefix(line.starts_with(" rows") ? 5 : 4);
  const bool is_footer =
      parenthesized ? line == ")" || line == " affected)" : line.starts_with(" in set");
  return is_footer ? ParseCanonicalDecimal(number) : std::nullopt;
}

bool IsFence(std::string_view line) {
  line = Trimmed(line);
  return (line.starts_with("```") || line.starts_with("~~~")) &&
         line.find_first_of(" \t,;|") == std::string_view::npos;
}

}  // namespace reach
