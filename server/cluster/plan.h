#ifndef SERVER_CLUSTER_PLAN_H_
#define SERVER_CLUSTER_PLAN_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

// Which graphs to move, so that the servers carry about the same.
namespace reachd {

struct Carrier {
  uint64_t room = 0;  // Bytes.
  uint32_t cores = 1;
};

struct Cargo {
  static constexpr size_t kNobody = SIZE_MAX;

  uint64_t bytes = 0;
  uint32_t busy_percent = 0;
  bool may_move = true;
  size_t owner = 0;  // These two are positions among the carriers.
  size_t standby = kNobody;
};

// Changes the servers of up to `most` graphs, one at a time, and returns their positions. It stops
// when the bytes that the servers hold are nearly even, and so are those that they own, and none is
// overworked beside an idler; or when no single move helps. Every move lowers one and the same
// measure, so graphs that do not change come to rest.
std::vector<size_t> EvenOut(std::vector<Carrier> carriers, std::span<Cargo> graphs, size_t most);

}  // namespace reachd

#endif  // SERVER_CLUSTER_PLAN_H_
