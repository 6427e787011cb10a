#ifndef PROTO_CPP_REACH_WIRE_H_
#define PROTO_CPP_REACH_WIRE_H_

#include <cstddef>
#include <cstdint>
#include <cstring>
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

// Starts a length-delimited field with a number below 16.
inline char* PutHeader(char* out, unsigned field, size_t length) {
  *out++ = static_cast<char>(field << 3 | kBytes);
  return PutVarint(out, length);
}

inline char* PutBytes(char* out, unsigned field, std::string_view bytes) {
  out = PutHeader(out, field, bytes.size());
  std::memcpy(out, bytes.data(), bytes.size());
  return out + bytes.size();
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

struct Field {
  bool IsBytes(uint64_t wanted) const { return number == wanted && type == kBytes; }

  uint64_t number = 0;
  uint8_t type = kVarint;
  std::string_view payload;  // Without the tag and the length; a varint is left encoded.
};

// Takes a field off the front of `in`. Returns false if there is no whole one.
inline bool GetField(std::string_view& in, Field& field) {
  uint64_t tag = 0;
  if (!GetVarint(in, tag) || tag < 8) return false;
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

}  // namespace reach::wire

#endif  // PROTO_CPP_REACH_WIRE_H_
