#ifndef SERVER_RUNTIME_LIMITS_H_
#define SERVER_RUNTIME_LIMITS_H_

#include <cstdint>

namespace reachd {

// docs/server.md explains each, under the name of its flag.
struct Limits {
  uint64_t history_bytes = uint64_t{32} << 20;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_LIMITS_H_
