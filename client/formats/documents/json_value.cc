#include "client/formats/documents/json_value.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "client/formats/documents/document.h"

namespace reach {
namespace {

// Of the string, comment, word or other character that `text` starts with.
size_t JsonTokenLength(std::string_view text) {
  const auto is_of_word = [](char c) {
    return absl::ascii_isalnum(c) || c == '+' || c == '-' || c == '.';
  };
  if (text.starts_with("/*")) return std::min(text.find("*/", 2), text.size() - 2) + 2;
  if (text.starts_with("//") || text[0] == '#')
    return std::min(text.find_first_of("\r\n"), text.size());
  if (text[0] != '"')
    return std::max<size_t>(std::ranges::find_if_not(text, is_of_word) - text.begin(), 1);
  size_t end = 1;
  while (end < text.size() && text[end] != '"') end += text[end] == '\\' ? 2 : 1;
  return std::min(end + 1, text.size());
}

bool IsHugeNumber(std::string_view word) {
  if (word.find_first_not_of("0123456789+-.eE") != word.npos) return false;
  const size_t exponent = word.find_first_of("eE");
  return std::min(word.find_first_of(".eE"), word.size()) > 18 ||
         (exponent != word.npos && word.size() - exponent > 3);
}

std::string Standardized(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const std::string_view token = text.substr(0, JsonTokenLength(text));
    text.remove_prefix(token.size());
    if (token.starts_with("//") || token.starts_with("/*") || token[0] == '#') {
      out += ' ';
    } else if (token == "NaN" || token == "Infinity" || token == "-Infinity") {
      out += "null";
    } else if (token == "]" || token == "}") {
      absl::StripTrailingAsciiWhitespace(&out);
      if (out.ends_with(',')) out.pop_back();
      out += token;
    } else {
      const char* quote = IsHugeNumber(token) ? "\"" : "";
      out.append(quote).append(token).append(quote);
    }
  }
  return out;
}

absl::Status JsonError(simdjson::error_code error) {
  switch (error) {
    case simdjson::DEPTH_ERROR:
      return NestedTooDeeply();
    case simdjson::UTF8_ERROR:
      return InvalidArgument(
          "the JSON is not UTF-8; name its encoding, like --encoding windows-1252");
    case simdjson::TAPE_ERROR:
    case simdjson::UNCLOSED_STRING:
    case simdjson::INCOMPLETE_ARRAY_OR_OBJECT:
      return InvalidArgument(
          "this starts like JSON, but it is truncated, is not one value, has a comma, a quote or a "
          "bracket too few or too many, or is in another language");
    default:
      return InvalidArgument("the JSON cannot be read: {}", simdjson::error_message(error));
  }
}

}  // namespace

absl::StatusOr<Json> ParseJson(std::string& text, simdjson::dom::parser& parser) {
  Json top;
  const auto parse = [&] {
    text.reserve(text.size() + simdjson::SIMDJSON_PADDING);
    const simdjson::error_code error = parser.allocate(text.size(), kDeepestNesting + 1);
    return error == simdjson::SUCCESS ? parser.parse(text).get(top) : error;
  };
  if (parse() == simdjson::SUCCESS) return top;
  text = Standardized(text);
  if (const simdjson::error_code error = parse(); error != simdjson::SUCCESS)
    return JsonError(error);
  return top;
}

}  // namespace reach
