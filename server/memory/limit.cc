#include "server/memory/limit.h"

#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <string>

#include "base/errors.h"
#include "server/memory/account.h"

namespace reachd {
namespace {

using Clock = std::chrono::steady_clock;

std::atomic<Clock::time_point> reading_stale_at;
std::atomic<int64_t> uncounted_bytes;  // What was resident, less what the accounts had.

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
  if (const Clock::time_point now = Clock::now(); now >= reading_stale_at.load()) {
    reading_stale_at = now + std::chrono::milliseconds(10);
    uint64_t size = 0;
    uint64_t pages = 0;
    if (std::ifstream("/proc/self/statm") >> size >> pages)
      uncounted_bytes = pages * sysconf(_SC_PAGESIZE) - Account::bytes_of_all();
  }
  return std::max<int64_t>(uncounted_bytes + Account::bytes_of_all(), 0);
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

absl::Status CheckMemory(uint64_t limit, uint64_t more_bytes) {
  if (ResidentBytes() + Account::promised_by_all() + more_bytes <= limit) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kResourceExhausted,
                      "there is no memory for this: the server's limit is --max-memory {}", limit);
}

absl::StatusOr<Reservation> Reserve(Account& account, uint64_t limit, uint64_t bytes) {
  constexpr uint64_t kLittle = uint64_t{64} << 10;
  if (bytes <= kLittle) return nullptr;
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  RETURN_IF_ERROR(CheckMemory(limit, bytes));
  account.Promise(bytes);
  return Reservation(nullptr, [&account, bytes](void*) { account.Redeem(bytes); });
}

void ReturnFreeMemory() {
  malloc_trim(0);
  reading_stale_at = Clock::time_point();
}

void ReturnFreeMemoryIfDue(uint64_t limit) {
  static std::atomic<size_t> peak;
  static std::atomic<Clock::time_point> rested_at;
  const size_t counted = Account::bytes_of_all();
  if (counted > peak) peak = counted;
  const bool has_shrunk = peak > counted + (8 << 20) + counted / 64;
  if (!has_shrunk && ResidentBytes() <= limit) return;
  const Clock::time_point start = Clock::now();
  if (!has_shrunk && start < rested_at.load()) return;
  peak = counted;
  ReturnFreeMemory();
  rested_at = start + 20 * (Clock::now() - start);
}

}  // namespace reachd
