#include "client/formats/fields.h"

#include <array>
#include <charconv>

#include "reach/errors.h"
#include "reach/text.h"

namespace reach {
namespace {

bool IsBlank(char c) { return c == ' ' || c == '\t'; }
bool StartsQuoted(std::string_view text) { return text.starts_with('"') || text.starts_with("$'"); }

}  // namespace

absl::Status FieldSplitter::Split(std::string_view line) {
  fields_.clear();
  decoded_.clear();
  if (decoded_.capacity() < line.size()) decoded_.reserve(line.size());  // So it never moves.
  while (true) {
    while (!line.empty() && IsBlank(line.front())) line.remove_prefix(1);
    if (line.empty()) return absl::OkStatus();
    if (StartsQuoted(line)) {
      const size_t start = decoded_.size();
      RETURN_IF_ERROR(line.front() == '"' ? TakeQuoted(line) : TakeEscaped(line));
      if (!line.empty() && !IsBlank(line.front())) {
        return InvalidArgument("{} follows a closing quote; write a quote within quotes as \"\"",
                               Quoted(line));
      }
      fields_.push_back(std::string_view(decoded_).substr(start));
      continue;
    }
    size_t length = 1;
    while (length < line.size() && !IsBlank(line[length])) ++length;
    fields_.emplace_back(line.data(), length);
    line.remove_prefix(length);
  }
}

absl::Status FieldSplitter::TakeQuoted(std::string_view& rest) {
  while (true) {
    const size_t quote = rest.find('"', 1);
    if (quote == std::string_view::npos) return InvalidArgument("a quote is not closed");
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
