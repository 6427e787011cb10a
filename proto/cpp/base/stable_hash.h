#ifndef PROTO_CPP_BASE_STABLE_HASH_H_
#define PROTO_CPP_BASE_STABLE_HASH_H_

#include <cstdint>
#include <initializer_list>
#include <string_view>

namespace reach {

// FNV-1a of the texts in a row, for what programs of all releases must agree on.
inline uint64_t StableHash(std::initializer_list<std::string_view> texts) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const std::string_view text : texts) {
    for (const unsigned char byte : text) hash = (hash ^ byte) * 0x100000001b3;
  }
  return hash;
}

}  // namespace reach

#endif  // PROTO_CPP_BASE_STABLE_HASH_H_
