#ifndef SERVER_RUNTIME_LIMITS_H_
#define SERVER_RUNTIME_LIMITS_H_

#include <cstdint>

#include "absl/status/status.h"

namespace reachd {

// docs/server.md explains each, under the name of its flag.
struct Limits {
  uint64_t max_graphs = 10'000;
  uint64_t max_vertices = 1'000'000'000;
  uint64_t max_edges = 10'000'000'000;
  uint64_t max_memory = UINT64_MAX;
  uint64_t max_batch_bytes = uint64_t{4} << 20;
  uint64_t max_streams = 10'000;
  uint64_t max_watchers = 10'000;
  uint64_t history_bytes = uint64_t{32} << 20;
  uint64_t snapshot_after = 1'000'000;
};

// The memory that this process may use: that of its cgroup, or else of the machine.
uint64_t AvailableMemory();

// At most 10 ms old.
uint64_t ResidentBytes();

// Refuses if the process, with `more_bytes`, would be above `max_memory`. Thread-safe and quick.
absl::Status CheckMemory(const Limits& limits, uint64_t more_bytes = 0);

// The same for what a call is to hold for as long as its caller likes. A little is always allowed.
absl::Status CheckRoomToHold(const Limits& limits, uint64_t bytes);

}  // namespace reachd

#endif  // SERVER_RUNTIME_LIMITS_H_
