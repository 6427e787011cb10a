#ifndef SERVER_RUNTIME_CORE_POOL_H_
#define SERVER_RUNTIME_CORE_POOL_H_

#include <map>
#include <memory>
#include <mutex>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace reachd {

// The cores that this process may run on, narrowed to a list like "0,2-5" unless that is empty.
absl::StatusOr<std::vector<int>> UsableCores(std::string_view list);

// The name of every writer thread starts with this.
inline constexpr const char* kWriterThreadPrefix = "g:";

// Spreads writer threads over cores. Thread-safe.
class CorePool {
 public:
  // The number of a core. The core counts as used while the lease lives, which must not be longer
  // than the pool.
  using Lease = std::shared_ptr<const int>;

  // With `steer_others`, all threads of the process but the writers are
  // kept on the cores without a lease, for as long as those are at least half of the allowed ones.
  // Left alone, the kernel tends to wake them on the core of the very writer that they feed.
  explicit CorePool(const std::vector<int>& cores, bool steer_others = false);

  // The core with the fewest leases; null if there are no cores.
  Lease Acquire();

  const std::vector<int>& cores() const { return cores_; }

 private:
  void SteerOthers();

  const std::vector<int> cores_;
  const std::vector<int> allowed_;
  const bool steer_others_;
  std::mutex mutex_;
  std::map<int, int> leases_;
  std::vector<int> others_cores_;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_CORE_POOL_H_
