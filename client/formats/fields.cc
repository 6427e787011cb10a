#include "client/formats/fields.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "base/errors.h"
#include "base/text.h"

namespace reach {
namespace {

bool IsBlank(char c) { return c == ' ' || c == '\t'; }
bool StartsQuoted(std::string_view text) { return text.starts_with('"') || text.starts_with("$'"); }

void SkipPadding(std::string_view& text, char separator) {
  while (!text.empty() && IsBlank(text.front()) &&
         (separator == kBlanks || text.front() != separator))
    text.remove_prefix(1);
}

// The length of the tuple that `text` starts with, or 0.
size_t TupleLength(std::string_view text) {
  text = text.substr(0, kMaxVertexNameBytes);
  int depth = 0;
  for (size_t i = 0; i < text.size() && text[i] != '"' && text[i] != '$'; ++i) {
    depth += static_cast<int>(text[i] == '(') - static_cast<int>(text[i] == ')');
    if (depth == 0) return text.substr(0, i).find(", ") != std::string_view::npos ? i + 1 : 0;
  }
  return 0;
}

size_t BareLength(std::string_view text, char separator, bool tuples) {
  size_t length = 0;
  for (; length < text.size(); ++length) {
    const char c = text[length];
    if (c == separator || (c == '\t' && separator == kBlanks)) break;
    if (c == '(' && tuples && (length == 0 || text[length - 1] == ' ' || text[length - 1] == ','))
        [[unlikely]] {
      length += std::max<size_t>(TupleLength(text.substr(length)), 1) - 1;
    }
  }
  return length;
}

}  // namespace

std::string_view Trimmed(std::string_view text) {
  SkipPadding(text, kBlanks);
  while (!text.empty() && IsBlank(text.back())) text.remove_suffix(1);
  return text;
}

std::string_view TakeLine(std::string_view& text) {
  const auto* end = std::ranges::find_if(text, [](char c) { return c == '\n' || c == '\r'; });
  const std::string_view line(text.begin(), end);
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

absl::Status FieldSplitter::Split(std::string_view line, char separator, std::string_view key) {
  fields_.clear();
  decoded_.clear();
  saw_escapes_ = false;
  if (decoded_.capacity() < line.size()) decoded_.reserve(line.size());  // So it never moves.
  bool ends_in_separator = false;
  for (SkipPadding(line, separator); !line.empty(); SkipPadding(line, separator)) {
    if (!key.empty() && line.starts_with(key) && StartsQuoted(line.substr(key.size()))) {
      fields_.push_back(line.substr(0, key.size()));
      line.remove_prefix(key.size());
    }
    if (StartsQuoted(line)) {
      RETURN_IF_ERROR(TakeDecoded(line, separator));
    } else {
      TakeBare(line, separator);
    }
    ends_in_separator = !line.empty();
    if (ends_in_separator) line.remove_prefix(1);
  }
  written_ = fields_.size() + (ends_in_separator && separator != kBlanks ? 1 : 0);
  while (separator != kBlanks && !fields_.empty() && fields_.back().empty()) fields_.pop_back();
  return absl::OkStatus();
}

void FieldSplitter::TakeBare(std::string_view& rest, char separator) {
  const size_t length =
      BareLength(rest, separator, tuples_ && (separator == kBlanks || separator == ','));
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
