#ifndef SERVER_RUNTIME_LIMITS_H_
#define SERVER_RUNTIME_LIMITS_H_

#include <chrono>
#include <cstdint>
#include <functional>

#include "server/memory/limit.h"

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

  // What deadlines are held against. It has no flag, and is for tests to replace.
  std::function<std::chrono::system_clock::time_point()> clock = std::chrono::system_clock::now;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_LIMITS_H_
