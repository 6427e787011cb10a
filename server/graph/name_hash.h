#ifndef SERVER_GRAPH_NAME_HASH_H_
#define SERVER_GRAPH_NAME_HASH_H_

#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "absl/hash/hash.h"
#include "absl/strings/string_view.h"

// Hashing and comparing names. Most have 4 to 16 bytes, and those take neither a loop nor a call,
// which would stumble over their lengths.
namespace reachd {

// Two words that hold all bytes of a name of 1 to 16 bytes, some of them twice.
inline std::array<uint64_t, 2> WordsOf(std::string_view name) {
  if (name.size() < 4) {
    const auto byte = [name](size_t at) -> uint64_t { return static_cast<uint8_t>(name[at]); };
    return {byte(0) | byte(name.size() / 2) << 8 | byte(name.size() - 1) << 16, 0};
  }
  const auto four = [name](size_t at) -> uint64_t {
    uint32_t bytes = 0;
    std::memcpy(&bytes, name.data() + at, sizeof bytes);
    return bytes;
  };
  const size_t step = name.size() / 8 * 4;
  const size_t last = name.size() - 4;
  return {four(0) | four(step) << 32, four(last) | four(last - step) << 32};
}

inline bool FitsWords(std::string_view name) { return name.size() - 1 < 16; }

inline bool IsSameName(std::string_view a, std::string_view b) {
  if (a.size() != b.size() || !FitsWords(a)) return a == b;
  const auto [a0, a1] = WordsOf(a);
  const auto [b0, b1] = WordsOf(b);
  return ((a0 ^ b0) | (a1 ^ b1)) == 0;
}

// Abseil seeds its hash anew in each process, so a client cannot prepare names that collide. That
// holds only for its own string_view.
inline size_t HashOfName(std::string_view name) {
  if (!FitsWords(name)) return absl::HashOf(absl::string_view(name.data(), name.size()));
  const auto [first, second] = WordsOf(name);
  return absl::HashOf(first, second, name.size());
}

}  // namespace reachd

#endif  // SERVER_GRAPH_NAME_HASH_H_
