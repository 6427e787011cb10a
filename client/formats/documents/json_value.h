#ifndef CLIENT_FORMATS_DOCUMENTS_JSON_VALUE_H_
#define CLIENT_FORMATS_DOCUMENTS_JSON_VALUE_H_

#include <simdjson.h>

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace reach {

using Json = simdjson::dom::element;

// Also takes comments, trailing commas, NaN and Infinity, which become null, and numbers that are
// too large, which become text. The result lasts as long as the parser.
absl::StatusOr<Json> ParseJson(std::string& text, simdjson::dom::parser& parser);

// The first of the members that `object` has, and that is not null.
inline std::optional<Json> Member(Json object, std::initializer_list<std::string_view> keys) {
  for (const std::string_view key : keys) {
    Json value;
    if (object[key].get(value) == simdjson::SUCCESS && !value.is_null()) return value;
  }
  return std::nullopt;
}

// Empty unless it is a string.
inline std::string_view TextOf(std::optional<Json> value) {
  std::string_view text;
  return value && value->get(text) == simdjson::SUCCESS ? text : "";
}
inline std::string_view TextOf(Json object, std::string_view key) {
  return TextOf(Member(object, {key}));
}

// None unless it is an array.
inline std::vector<Json> ItemsOf(std::optional<Json> value) {
  std::vector<Json> items;
  simdjson::dom::array array;
  if (value && value->get(array) == simdjson::SUCCESS) {
    for (const Json item : array) items.push_back(item);
  }
  return items;
}
inline std::vector<Json> ItemsOf(Json object, std::string_view key) {
  return ItemsOf(Member(object, {key}));
}

// None unless it is an object.
inline std::vector<std::pair<std::string_view, Json>> MembersOf(std::optional<Json> value) {
  std::vector<std::pair<std::string_view, Json>> members;
  simdjson::dom::object object;
  if (value && value->get(object) == simdjson::SUCCESS) {
    for (const auto [key, member] : object) members.emplace_back(key, member);
  }
  return members;
}

// Nothing unless it is true or false.
inline std::optional<bool> FlagOf(Json object, std::string_view key) {
  bool flag = false;
  return object[key].get(flag) == simdjson::SUCCESS ? std::optional(flag) : std::nullopt;
}

}  // namespace reach

#endif  // CLIENT_FORMATS_DOCUMENTS_JSON_VALUE_H_
