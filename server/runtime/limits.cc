#include "server/runtime/limits.h"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <string>

#include "server/journal/graph_errors.h"

namespace reachd {
namespace {

// The tightest limit in `file` from the cgroup's folder up to the root. "max" is no number.
uint64_t CgroupLimit(const std::string& mount, std::filesystem::path group, const char* file) {
  uint64_t limit = UINT64_MAX;
  for (bool at_root = false; !at_root; group = group.parent_path()) {
    if (uint64_t value = 0; std::ifstream(mount + group.string() + "/" + file) >> value)
      limit = std::min(limit, value);
    at_root = group == group.parent_path();
  }
  return limit;
}

}  // namespace

uint64_t ResidentBytes() {
  using Clock = std::chrono::steady_clock;
  static std::atomic<Clock::time_point> stale_at;
  static std::atomic<uint64_t> bytes;
  if (const Clock::time_point now = Clock::now(); now >= stale_at.load()) {
    stale_at = now + std::chrono::milliseconds(10);
    uint64_t size = 0;
    uint64_t pages = 0;
    if (std::ifstream("/proc/self/statm") >> size >> pages) bytes = pages * sysconf(_SC_PAGESIZE);
  }
  return bytes;
}

uint64_t AvailableMemory() {
  uint64_t limit = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (line.starts_with("0::"))
      limit = std::min(limit, CgroupLimit("/sys/fs/cgroup", line.substr(3), "memory.max"));
    if (const size_t at = line.find(":memory:"); at != std::string::npos) {
      limit = std::min(limit, CgroupLimit("/sys/fs/cgroup/memory", line.substr(at + 8),
                                          "memory.limit_in_bytes"));
    }
  }
  return limit;
}

absl::Status CheckMemory(const Limits& limits, uint64_t more_bytes) {
  if (ResidentBytes() + more_bytes <= limits.max_memory) return absl::OkStatus();
  return LimitHit("there is no memory for this", "--max-memory", limits.max_memory);
}

absl::Status CheckRoomToHold(const Limits& limits, uint64_t bytes) {
  constexpr uint64_t kLittle = uint64_t{64} << 10;
  return bytes <= kLittle ? absl::OkStatus() : CheckMemory(limits, bytes);
}

}  // namespace reachd
