#include "server/daemon/config_file.h"

#include <toml++/toml.h>

#include <iterator>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/errors.h"
#include "base/text.h"

namespace reachd {
namespace {

using Entries = std::vector<ConfigEntry>;
using Lines = std::span<const std::string>;

// An id like 1.10 or 2024-01-01 is text, whatever TOML makes of it.
std::string AsWritten(const toml::node& node, Lines lines) {
  const toml::source_region& place = node.source();
  const std::string& line = lines[place.begin.line - 1];
  size_t start = 0;
  for (size_t column = 1; column < place.begin.column && start < line.size(); ++column) {
    while (++start < line.size() && (line[start] & 0xC0) == 0x80) {
    }
  }
  return line.substr(start, line.find_first_of(" \t\r,]#", start) - start);
}

absl::Status AddValue(const toml::node& node, Lines lines, ConfigEntry& entry) {
  if (node.is_table() || node.is_array())
    return reach::InvalidArgument("{} is nested too deeply", reach::Quoted(entry.key));
  ConfigEntry::Value& value = entry.values.emplace_back();
  value.text = node.is_string() ? node.as_string()->get() : AsWritten(node, lines);
  if (node.is_integer()) value.number = fmt::format("{}", node.as_integer()->get());
  if (node.is_floating_point()) value.number = fmt::format("{}", node.as_floating_point()->get());
  return absl::OkStatus();
}

absl::Status AddTable(const toml::table& table, Lines lines, Entries& entries) {
  for (const auto& [key, node] : table) {
    const std::string name(key.str());
    if (node.is_table() && absl::EqualsIgnoreCase(name, "default")) {
      RETURN_IF_ERROR(AddTable(*node.as_table(), lines, entries));
    } else if (node.is_table()) {
      if (!node.as_table()->empty())
        return reach::InvalidArgument("settings stand in no section, such as {}",
                                      reach::Quoted(name));
    } else if (ConfigEntry& entry = entries.emplace_back(ConfigEntry{name}); node.is_array()) {
      for (const toml::node& item : *node.as_array()) RETURN_IF_ERROR(AddValue(item, lines, entry));
    } else {
      RETURN_IF_ERROR(AddValue(node, lines, entry));
    }
  }
  return absl::OkStatus();
}

// UNKNOWN if the lines are not TOML.
absl::Status AddToml(Lines lines, Entries& entries) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  try {
    return AddTable(toml::parse(text), lines, entries);
  } catch (const toml::parse_error& error) {
    return absl::UnknownError(std::string(error.description()));
  }
}

// Returns false if even that is no way to read it.
bool AddIniLine(absl::string_view line, Entries& entries) {
  const std::pair<absl::string_view, absl::string_view> sides =
      absl::StrSplit(line.substr(0, line.find('#')), absl::MaxSplits('=', 1));
  ConfigEntry entry{std::string(absl::StripAsciiWhitespace(sides.first))};
  absl::string_view value = absl::StripAsciiWhitespace(sides.second);
  const bool is_list = absl::StartsWith(value, "[") && absl::EndsWith(value, "]");
  if (is_list) value = value.substr(1, value.size() - 2);
  const bool is_quoted = value.find_first_of("\"'") == 0 && !is_list;
  for (absl::string_view item :
       absl::StrSplit(value, is_quoted ? '\n' : ',', absl::SkipWhitespace())) {
    item = absl::StripAsciiWhitespace(item);
    if (item.find_first_of("\"'") == 0) {
      if (item.size() == 1 || item.back() != item.front()) return false;
      item = item.substr(1, item.size() - 2);
    }
    entry.values.push_back({std::string(item)});
  }
  if (entry.values.empty()) entry.values.push_back({absl::StrContains(line, '=') ? "" : "true"});
  entries.push_back(std::move(entry));
  return true;
}

// Returns how many lines the first setting takes.
absl::StatusOr<size_t> AddFirstSetting(Lines lines, Entries& entries) {
  const absl::string_view first = absl::StripAsciiWhitespace(lines[0]);
  if (absl::StartsWith(first, ";")) return 1;
  if (absl::StartsWith(first, "[") && !absl::EqualsIgnoreCase(first, "[default]"))
    return reach::InvalidArgument("settings stand in no section, such as {}",
                                  reach::Quoted(lines[0]));
  const absl::Status alone = AddToml(lines.first(1), entries);
  if (!absl::IsUnknown(alone)) return alone.ok() ? absl::StatusOr<size_t>(1) : alone;
  std::string joined(first.substr(0, first.find('#')));
  size_t count = 1;
  for (; absl::StrContains(joined, '[') && !absl::StrContains(joined, ']'); ++count) {
    if (count == lines.size()) return alone;
    joined += lines[count].substr(0, lines[count].find('#'));
  }
  if (count > 1 && AddToml(lines.first(count), entries).ok()) return count;
  return AddIniLine(joined, entries) ? absl::StatusOr<size_t>(count) : alone;
}

}  // namespace

absl::StatusOr<Entries> ReadConfig(std::istream& file) {
  const std::string text(std::istreambuf_iterator<char>(file), {});
  const std::vector<std::string> lines =
      absl::StrSplit(absl::StripPrefix(text, "\xEF\xBB\xBF"), '\n');
  Entries entries;
  if (const absl::Status whole = AddToml(lines, entries); !absl::IsUnknown(whole))
    return whole.ok() ? absl::StatusOr<Entries>(entries) : whole;
  for (size_t next = 0; next < lines.size();) {
    const absl::StatusOr<size_t> count = AddFirstSetting(Lines(lines).subspan(next), entries);
    RETURN_IF_ERROR(reach::Prefixed(fmt::format("line {}", next + 1), count.status()));
    next += *count;
  }
  return entries;
}

}  // namespace reachd
