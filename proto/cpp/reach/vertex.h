#ifndef PROTO_CPP_REACH_VERTEX_H_
#define PROTO_CPP_REACH_VERTEX_H_

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace reach {

inline constexpr size_t kMaxVertexNameBytes = 1024;

// The value of a decimal below 2^64 that has no sign, space or leading zero.
inline std::optional<uint64_t> ParseCanonicalDecimal(std::string_view text) {
  if (text.empty() || text[0] > '9' || (text[0] == '0' && text.size() > 1)) return std::nullopt;
  // Most have 4 to 8 digits, and a loop would stumble over their number.
  if (std::endian::native == std::endian::little && text.size() - 4 <= 4) {
    uint32_t first = 0;
    uint32_t last = 0;
    std::memcpy(&first, text.data(), 4);
    std::memcpy(&last, text.data() + text.size() - 4, 4);
    uint64_t digits =
        uint64_t{first ^ 0x30303030} << 8 * (8 - text.size()) | uint64_t{last ^ 0x30303030} << 32;
    if (((digits | (digits + 0x7676767676767676)) & 0x8080808080808080) != 0) return std::nullopt;
    digits = (digits * 10 + (digits >> 8)) & 0x00FF00FF00FF00FF;
    digits = (digits * 100 + (digits >> 16)) & 0x0000FFFF0000FFFF;
    return (digits * 10000 + (digits >> 32)) & 0xFFFFFFFF;
  }
  uint64_t value = 0;
  for (const char c : text) {
    const unsigned digit = static_cast<unsigned char>(c) - unsigned{'0'};
    if (digit > 9 || __builtin_mul_overflow(value, 10, &value) ||
        __builtin_add_overflow(value, digit, &value)) {
      return std::nullopt;
    }
  }
  return value;
}

// How a user calls a vertex: by an integer or by a name. "42" is the integer 42; "007" is a name.
//
// A view, like std::string_view: the text that it was made from must outlive it.
class Vertex {
 public:
  // NOLINTBEGIN(google-explicit-constructor): callers write InsertEdge("a", 7).
  Vertex(uint64_t integer) : value_(integer) {}

  template <std::convertible_to<std::string_view> Text>
  Vertex(const Text& text) : Vertex(FromText(text)) {}
  // NOLINTEND(google-explicit-constructor)

  // For text that is known not to be a canonical decimal.
  static Vertex Named(std::string_view name) {
    Vertex vertex(name.size());
    vertex.name_ = name.empty() ? "" : name.data();
    return vertex;
  }

  bool is_integer() const { return name_ == nullptr; }
  uint64_t integer() const { return value_; }
  std::string_view name() const { return {name_, value_}; }

  friend bool operator==(Vertex a, Vertex b) {
    return a.is_integer() || b.is_integer() ? a.name_ == b.name_ && a.value_ == b.value_
                                            : a.name() == b.name();
  }

  std::string ToString() const {
    return is_integer() ? std::to_string(value_) : std::string(name());
  }

  // OK for integers, and for names of 1 to 1,024 bytes of UTF-8.
  absl::Status Validate() const { return IsPlainlyValid() ? absl::OkStatus() : ValidateName(); }

  // True for integers and ASCII names of a legal length: the quick part of Validate().
  bool IsPlainlyValid() const {
    if (is_integer()) return true;
    if (value_ == 0 || value_ > kMaxVertexNameBytes) return false;
    if (value_ < 4) return ((name_[0] | name_[value_ / 2] | name_[value_ - 1]) & 0x80) == 0;
    const auto word = [this](size_t at) {
      uint32_t bytes = 0;
      std::memcpy(&bytes, name_ + std::min(at, value_ - 4), sizeof bytes);
      return bytes;
    };
    uint32_t bits = 0;
    for (size_t at = 0; at < value_; at += 16)
      bits |= word(at) | word(at + 4) | word(at + 8) | word(at + 12);
    return (bits & 0x80808080) == 0;
  }

 private:
  static Vertex FromText(std::string_view text) {
    const std::optional<uint64_t> integer = ParseCanonicalDecimal(text);
    return integer ? Vertex(*integer) : Named(text);
  }

  absl::Status ValidateName() const;

  const char* name_ = nullptr;
  uint64_t value_;  // The integer, or the length of the name.
};

}  // namespace reach

#endif  // PROTO_CPP_REACH_VERTEX_H_
