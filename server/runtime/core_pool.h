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

// Spreads writer threads over cores. Thread-safe.
class CorePool {
 public:
  // The number of a core. The core counts as used while the lease lives, which must not be longer
  // than the pool.
  using Lease = std::shared_ptr<const int>;

  // `cores` must not be empty.
  explicit CorePool(const std::vector<int>& cores);

  // The core with the fewest leases.
  Lease Acquire();

 private:
  std::mutex mutex_;
  std::map<int, int> leases_;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_CORE_POOL_H_
