#include "client/formats/fields.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "reach/errors.h"
#include "reach/text.h"

namespace reach {
namespace {

bool IsBlank(char c) { return c == ' ' || c == '\t'; }
bool StartsQuoted(std::string_view text) { return text.starts_with('"') || text.starts_with("$'"); }

void SkipPadding(std::string_view& text, char separator) {
  while (!text.empty() && IsBlank(text.front()) &&
         (separator == kBlanks || text.front() != separator))
    text.remove_prefix(1);
}

}  // namespace

absl::Status FieldSplitter::Split(std::string_view line, char separator) {
  fields_.clear();
  decoded_.clear();
  saw_escapes_ = false;
  if (decoded_.capacity() < line.size()) decoded_.reserve(line.size());  // So it never moves.
  for (SkipPadding(line, separator); !line.empty(); SkipPadding(line, separator)) {
    if (StartsQuoted(line)) {
      RETURN_IF_ERROR(TakeDecoded(line, separator));
    } else {
      TakeBare(line, separator);
    }
    if (!line.empty()) line.remove_prefix(1);
  }
  while (separator != kBlanks && !fields_.empty() && fields_.back().empty()) fields_.pop_back();
  return absl::OkStatus();
}

void FieldSplitter::TakeBare(std::string_view& rest, char separator) {
  size_t length = 0;
  if (separator == kBlanks) {
    while (length < rest.size() && !IsBlank(rest[length])) ++length;
  } else {
    length = std::min(rest.find(separator), rest.size());
  }
  std::string_view field = rest.substr(0, length);
  while (!field.empty() && IsBlank(field.back())) field.remove_suffix(1);
  fields_.push_back(field);
  rest.remove_prefix(length);
}

absl::Status FieldSplitter::TakeDecoded(std::string_view& rest, char separator) {
  const size_t start = decoded_.size();
  saw_escapes_ = saw_escapes_ || rest.front() == '$';
  RETURN_IF_ERROR(rest.front() == '"' ? TakeQuoted(rest) : TakeEscaped(rest));
  fields_.push_back(std::string_view(decoded_).substr(start));
  if (separator != kBlanks) SkipPadding(rest, separator);
  if (rest.empty() || (separator == kBlanks ? IsBlank(rest.front()) : rest.front() == separator))
    return absl::OkStatus();
  return InvalidArgument("{} follows a closing quote; write a quote within quotes as \"\"",
                         Quoted(rest));
}

absl::Status FieldSplitter::TakeQuoted(std::string_view& rest) {
  while (true) {
    const size_t quote = rest.find('"', 1);
    if (quote == std::string_view::npos) return absl::OutOfRangeError("a quote is not closed");
    decoded_ += rest.substr(1, quote - 1);
    rest.remove_prefix(quote + 1);
    if (!rest.starts_with('"')) return absl::OkStatus();
    decoded_ += '"';
  }
}

absl::Status FieldSplitter::TakeEscaped(std::string_view& rest) {
  constexpr std::string_view kLetters = "tnr\\'";
  constexpr std::string_view kMeanings = "\t\n\r\\'";
  for (rest.remove_prefix(2); !rest.empty();) {
    const char c = rest.front();
    rest.remove_prefix(1);
    if (c == '\'') return absl::OkStatus();
    if (c != '\\' || rest.empty()) {
      decoded_ += c;
    } else if (const size_t letter = kLetters.find(rest.front());
               letter != std::string_view::npos) {
      decoded_ += kMeanings[letter];
      rest.remove_prefix(1);
    } else {
      uint8_t byte = 0;
      if (rest.size() < 3 || rest.front() != 'x' ||
          std::from_chars(rest.data() + 1, rest.data() + 3, byte, 16).ptr != rest.data() + 3) {
        return InvalidArgument(R"(unknown escape; $'...' knows \t \n \r \xHH \\ and \')");
      }
      decoded_ += static_cast<char>(byte);
      rest.remove_prefix(3);
    }
  }
  return InvalidArgument("a quote is not closed");
}

bool IsEmptyOrComment(std::string_view line) {
  SkipPadding(line, kBlanks);
  if (line.empty() || line.front() == '#') return true;
  // A spreadsheet writes an empty row as ",," or as "";"".
  while (!line.empty()) {
    const bool empty_cell = line.starts_with("\"\"") && !line.starts_with("\"\"\"");
    if (!empty_cell && line.front() != ' ' && std::ranges::count(kSeparators, line.front()) == 0)
      return false;
    line.remove_prefix(empty_cell ? 2 : 1);
  }
  return true;
}

absl::Status ValidateNameInFile(Vertex vertex) {
  absl::Status status = vertex.Validate();
  if (status.ok() || IsUtf8(vertex.name())) return status;
  return InvalidArgument("{}; name the file's encoding, like --encoding windows-1252",
                         MessageOf(status));
}

void AppendWord(std::string_view name, std::string& out) {
  if (name.find(' ') == std::string_view::npos) return AppendField(Vertex::Named(name), out);
  out += Escaped(name);
}

void AppendField(Vertex vertex, std::string& out) {
  if (vertex.is_integer()) {
    std::array<char, 20> digits{};
    out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), vertex.integer()).ptr);
  } else if (StartsQuoted(vertex.name()) || HasControlCharacter(vertex.name())) {
    out += Escaped(vertex.name());
  } else {
    out += vertex.name();
  }
}

}  // namespace reach
