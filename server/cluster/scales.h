#ifndef SERVER_CLUSTER_SCALES_H_
#define SERVER_CLUSTER_SCALES_H_

#include <chrono>
#include <cstdint>

#include "reach/storage/v1/cluster.pb.h"
#include "server/journal/records.h"
#include "server/runtime/hosted_graph.h"

namespace reachd {

// Weighs one graph for its owner's heartbeats. Small changes are left out, so that the heartbeats
// stay the same. For one thread.
class Scales {
 public:
  // Times are multiples of the `failure_timeout`.
  const stored::Weight& Weigh(const HostedGraph& graph, std::chrono::milliseconds failure_timeout);

  // False if the graph was too small and idle to be worth a move.
  bool counts() const;

 private:
  using Clock = std::chrono::steady_clock;

  stored::Weight weight_;
  Clock::time_point weighed_at_;
  std::chrono::nanoseconds busy_time_{0};
  double busy_percent_ = 0;
  uint64_t revision_ = 0;
  Clock::time_point written_at_ = Clock::now();
  Clock::time_point resized_at_ = Clock::now();
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_SCALES_H_
