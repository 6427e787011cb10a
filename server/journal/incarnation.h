#ifndef SERVER_JOURNAL_INCARNATION_H_
#define SERVER_JOURNAL_INCARNATION_H_

#include <fmt/core.h>

#include <random>
#include <string>

namespace reachd {

inline std::string NewIncarnation() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

}  // namespace reachd

#endif  // SERVER_JOURNAL_INCARNATION_H_
