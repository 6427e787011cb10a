#ifndef PROTO_CPP_REACH_WIRE_H_
#define PROTO_CPP_REACH_WIRE_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

// The few pieces of the Protocol Buffers encoding that batch_codec.cc needs.
namespace reach::wire {

enum Type : uint8_t { kVarint = 0, kFixed64 = 1, kBytes = 2, kFixed32 = 5 };

inline constexpr size_t kMaxVarintBytes = 10;

// The writers return the new end. The caller provides the room.
inline char* PutVarint(char* out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) *out++ = static_cast<char>(value | 0x80);
  *out++ = static_cast<char>(value);
  return out;
}

// PutVarint() without a branch on the length, which varies unpredictably in an array of ids.
// Needs kMaxVarintBytes of room, whatever the value.
inline char* PutVarintQuickly(char* out, uint64_t value) {
  if (std::endian::native != std::endian::little || value >> 28 != 0) return PutVarint(out, value);
  const unsigned more = (std::bit_width(value | 1) - 1) * 37 >> 8;  // Divides by 7.
  uint32_t bytes = (value & 0x3FFF) | (value >> 14 << 16);
  bytes = (bytes & 0x007F007F) | (bytes & 0x3F803F80) << 1 | 0x00808080 >> (24 - 8 * more);
  std::memcpy(out, &bytes, sizeof bytes);
  return out + more + 1;
}

// Starts a length-delimited field with a number below 16.
inline char* PutHeader(char* out, unsigned field, size_t length) {
  *out++ = static_cast<char>(field << 3 | kBytes);
  return PutVarint(out, length);
}

inline char* PutBytes(char* out, unsigned field, std::string_view bytes) {
  // An empty view may hold a null pointer, which memcpy() must not get.
  return std::ranges::copy(bytes, PutHeader(out, field, bytes.size())).out;
}

// The size of a length-delimited field with a number below 16.
inline size_t FieldSize(size_t length) {
  size_t size = 2 + length;
  for (; length >= 0x80; length >>= 7) ++size;
  return size;
}

// Takes a varint off the front of `in`. Returns false if there is no whole one.
inline bool GetVarint(std::string_view& in, uint64_t& value) {
  if (!in.empty() && static_cast<uint8_t>(in[0]) < 0x80) {
    value = static_cast<uint8_t>(in[0]);
    in.remove_prefix(1);
    return true;
  }
  value = 0;
  for (size_t i = 0; i < in.size() && i < kMaxVarintBytes; ++i) {
    const auto byte = static_cast<uint8_t>(in[i]);
    value |= uint64_t{byte & 0x7FU} << (7 * i);
    if (byte < 0x80) {
      in.remove_prefix(i + 1);
      return true;
    }
  }
  return false;
}

// GetVarint() without a branch on the length.
inline bool GetVarintQuickly(std::string_view& in, uint64_t& value) {
  uint32_t bytes = 0;
  if (std::endian::native != std::endian::little || in.size() < sizeof bytes)
    return GetVarint(in, value);
  std::memcpy(&bytes, in.data(), sizeof bytes);
  const uint32_t ends = ~bytes & 0x80808080;
  if (ends == 0) return GetVarint(in, value);
  bytes &= ends ^ (ends - 1);
  bytes = (bytes & 0x007F007F) | (bytes & 0x7F007F00) >> 1;
  value = (bytes & 0x3FFF) | (bytes >> 16 << 14);
  in.remove_prefix(std::countr_zero(ends) / 8 + 1);
  return true;
}

struct Field {
  bool IsBytes(uint64_t wanted) const { return number == wanted && type == kBytes; }

  uint64_t number = 0;
  uint8_t type = kVarint;
  std::string_view payload;  // Without the tag and the length; a varint is left encoded.
};

// Takes a field off the front of `in`. Returns false if there is no whole one.
inline bool GetField(std::string_view& in, Field& field) {
  uint64_t tag = 0;
  if (!GetVarint(in, tag) || tag < 8 || tag > UINT32_MAX) return false;
  field.number = tag >> 3;
  field.type = tag & 7;
  uint64_t length = 0;
  if (field.type == kBytes) [[likely]] {
    if (!GetVarint(in, length)) return false;
  } else if (field.type == kVarint) {
    std::string_view rest = in;
    if (!GetVarint(rest, length)) return false;
    length = in.size() - rest.size();
  } else if (field.type == kFixed64 || field.type == kFixed32) {
    length = field.type == kFixed64 ? 8 : 4;
  } else {
    return false;
  }
  if (length > in.size()) return false;
  field.payload = {in.data(), length};
  in.remove_prefix(length);
  return true;
}

// The payloads of a field that occurs several times mean the same as their concatenation. The usual
// single one is not copied, and must outlive this.
class Concatenation {
 public:
  void Append(std::string_view payload) {
    if (first_.empty()) {
      first_ = payload;
    } else {
      if (all_.empty()) all_ = first_;
      all_ += payload;
    }
  }
  std::string_view view() const { return all_.empty() ? first_ : all_; }

 private:
  std::string_view first_;
  std::string all_;
};

}  // namespace reach::wire

#endif  // PROTO_CPP_REACH_WIRE_H_
