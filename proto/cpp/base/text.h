#ifndef PROTO_CPP_BASE_TEXT_H_
#define PROTO_CPP_BASE_TEXT_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace reach {

// The length of the longest prefix of `text` that is well-formed UTF-8.
size_t ValidUtf8Prefix(std::string_view text);

inline bool IsUtf8(std::string_view text) { return ValidUtf8Prefix(text) == text.size(); }

// Appends a code point as UTF-8.
void AppendCharacter(uint32_t code, std::string& out);

// Whether `text` holds a character that a terminal or a line-based format would act on.
bool HasControlCharacter(std::string_view text);

// Spells `text` as the shell's $'...' does. The result is UTF-8 without control characters.
std::string Escaped(std::string_view text);

// Sets a user's text into a message: quoted, harmless, and shortened if it is long.
std::string Quoted(std::string_view text, size_t longest = 80);

// A JSON string. Bytes that are not UTF-8 become U+FFFD.
std::string JsonQuoted(std::string_view text);

// Like "a" -> "b" -> "a". Of a long one, the first few.
std::string SpellCycle(size_t length, const std::function<std::string(size_t)>& name_at);

}  // namespace reach

#endif  // PROTO_CPP_BASE_TEXT_H_
