#ifndef SERVER_JOURNAL_INCARNATION_H_
#define SERVER_JOURNAL_INCARNATION_H_

#include <fmt/core.h>

#include <cstdint>
#include <random>
#include <string>

namespace reachd {

inline std::string NewIncarnation() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

// The start of an incarnation, by which a repeat of its creation knows it. It is 32-bit FNV-1a, on
// which servers of all versions must agree.
inline std::string MarkOf(const std::string& request_id) {
  uint32_t hash = 0x811c9dc5;
  for (const unsigned char byte : request_id) hash = (hash ^ byte) * 0x01000193;
  return fmt::format("{:08x}", hash);
}

inline std::string IncarnationFor(const std::string& request_id) {
  return request_id.empty() ? NewIncarnation() : NewIncarnation().replace(0, 8, MarkOf(request_id));
}

}  // namespace reachd

#endif  // SERVER_JOURNAL_INCARNATION_H_
