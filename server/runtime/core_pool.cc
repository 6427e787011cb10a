#include "server/runtime/core_pool.h"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "base/text.h"

namespace reachd {
namespace {

std::vector<int> AllowedCores() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return {0};
  std::vector<int> cores;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &allowed)) cores.push_back(core);
  }
  return cores;
}

}  // namespace

absl::StatusOr<std::vector<int>> UsableCores(std::string_view list) {
  const std::vector<int> allowed = AllowedCores();
  if (list.empty()) return allowed;
  std::vector<int> usable;
  for (const absl::string_view range : absl::StrSplit(std::string(list), ',')) {
    const std::vector<std::string> ends = absl::StrSplit(range, absl::MaxSplits('-', 1));
    int first = 0;
    int last = 0;
    if (!absl::SimpleAtoi(ends.front(), &first) || !absl::SimpleAtoi(ends.back(), &last) ||
        first > last) {
      return reach::InvalidArgument("{} is not a list of cores like 0,2-5", reach::Quoted(list));
    }
    std::ranges::copy_if(allowed, std::back_inserter(usable),
                         [&](int core) { return core >= first && core <= last; });
  }
  if (usable.empty()) {
    return reach::InvalidArgument("this process may use none of the cores {}; it may use {}", list,
                                  fmt::join(allowed, ","));
  }
  return usable;
}

CorePool::CorePool(const std::vector<int>& cores, bool steer_others)
    : cores_(cores),
      allowed_(AllowedCores()),
      steer_others_(steer_others),
      others_cores_(allowed_) {
  for (const int core : cores) leases_[core] = 0;
}

CorePool::Lease CorePool::Acquire() {
  if (leases_.empty()) return nullptr;
  const std::lock_guard lock(mutex_);
  auto& [core, count] =
      *std::ranges::min_element(leases_, {}, [](const auto& entry) { return entry.second; });
  ++count;
  SteerOthers();
  return {&core, [this](const int* released) {
            const std::lock_guard release_lock(mutex_);
            --leases_[*released];
            SteerOthers();
          }};
}

void CorePool::SteerOthers() {
  if (!steer_others_) return;
  std::vector<int> cores = allowed_;
  std::erase_if(cores, [this](int core) { return leases_.contains(core) && leases_[core] > 0; });
  if (2 * cores.size() < allowed_.size()) cores = allowed_;
  if (cores == std::exchange(others_cores_, cores)) return;

  cpu_set_t set;
  CPU_ZERO(&set);
  for (const int core : cores) CPU_SET(core, &set);
  std::error_code ignored;  // This is only tuning, and a thread may end at any moment.
  for (const auto& thread : std::filesystem::directory_iterator("/proc/self/task", ignored)) {
    std::string name;
    std::ifstream(thread.path() / "comm") >> name;
    if (name.starts_with(kWriterThreadPrefix)) continue;
    sched_setaffinity(std::stoi(thread.path().filename()), sizeof set, &set);
  }
}

}  // namespace reachd
