#include "base/text.h"

#include <fmt/core.h>

#include <cstdint>

namespace reach {
namespace {

bool IsContinuation(char byte) { return (static_cast<uint8_t>(byte) & 0xC0) == 0x80; }

// The length of the well-formed character that starts `text`, or 0.
size_t CharacterLength(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (text.size() < length) return 0;
  uint32_t code = lead & (0x7FU >> length);
  for (size_t i = 1; i < length; ++i) {
    if (!IsContinuation(text[i])) return 0;
    code = code << 6 | (static_cast<uint8_t>(text[i]) & 0x3F);
  }
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return overlong || surrogate || code > 0x10FFFF ? 0 : length;
}

// C0, DEL, and C1, which UTF-8 writes as C2 80 to C2 9F.
bool StartsWithControl(std::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  if (lead < 0x20 || lead == 0x7F) return true;
  return lead == 0xC2 && text.size() > 1 && static_cast<uint8_t>(text[1]) < 0xA0;
}

std::string EscapedByte(char byte) {
  switch (byte) {
    case '\t':
      return "\\t";
    case '\n':
      return "\\n";
    case '\r':
      return "\\r";
    default:
      return fmt::format("\\x{:02x}", static_cast<uint8_t>(byte));
  }
}

}  // namespace

size_t ValidUtf8Prefix(std::string_view text) {
  size_t valid = 0;
  while (valid < text.size()) {
    const size_t length = CharacterLength(text.substr(valid));
    if (length == 0) break;
    valid += length;
  }
  return valid;
}

void AppendCharacter(uint32_t code, std::string& out) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out += static_cast<char>(more == 0 ? code : (0xFF80 >> more) | code >> (6 * more));
  for (int i = more - 1; i >= 0; --i) out += static_cast<char>(0x80 | (code >> (6 * i) & 0x3F));
}

bool HasControlCharacter(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(1)) {
    if (StartsWithControl(text)) return true;
  }
  return false;
}

std::string Escaped(std::string_view text) {
  std::string out = "$'";
  while (!text.empty()) {
    size_t length = CharacterLength(text);
    if (length == 0 || StartsWithControl(text)) {
      out += EscapedByte(text[0]);
      length = 1;
    } else {
      if (text[0] == '\\' || text[0] == '\'') out += '\\';
      out += text.substr(0, length);
    }
    text.remove_prefix(length);
  }
  return out + "'";
}

std::string Quoted(std::string_view text, size_t longest) {
  if (text.size() <= longest && IsUtf8(text) && !HasControlCharacter(text)) {
    return fmt::format("\"{}\"", text);
  }
  if (text.size() <= longest) return Escaped(text);
  size_t cut = longest;
  while (cut > longest - 3 && IsContinuation(text[cut])) --cut;
  return Quoted(text.substr(0, cut), longest) + "...";
}

std::string JsonQuoted(std::string_view text) {
  std::string out = "\"";
  while (!text.empty()) {
    const size_t length = CharacterLength(text);
    if (length == 0) {
      out += "\\ufffd";
    } else if (StartsWithControl(text)) {
      out += fmt::format("\\u{:04x}", static_cast<uint8_t>(text[length - 1]));
    } else {
      if (text[0] == '\\' || text[0] == '"') out += '\\';
      out += text.substr(0, length);
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  return out + '"';
}

std::string SpellCycle(size_t length, const std::function<std::string(size_t)>& name_at) {
  constexpr size_t kMostShown = 20;
  const size_t shown = length > kMostShown + 1 ? kMostShown : length;
  std::string text;
  for (size_t i = 0; i < shown; ++i) text += Quoted(name_at(i)) + " -> ";
  if (shown < length) text += "(" + std::to_string(length - shown) + " more) -> ";
  return text + Quoted(name_at(0));
}

}  // namespace reach
