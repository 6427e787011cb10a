#ifndef SERVER_CLUSTER_OPTIONS_H_
#define SERVER_CLUSTER_OPTIONS_H_

#include <chrono>
#include <string>

#include "server/journal/jetstream/options.h"

namespace reachd {

// docs/cluster.md explains each, under the name of its flag.
struct ClusterOptions {
  NatsOptions nats;
  std::string node_id;
  std::string advertise;  // Empty for the address that the server listens on.
  std::chrono::milliseconds failure_timeout{2000};
  std::chrono::milliseconds handover_timeout{30'000};
};

// How long a call without a deadline waits for an owner or for JetStream. NATS takes up to 9
// seconds to replace a leader.
inline constexpr std::chrono::seconds kClusterPatience{10};

}  // namespace reachd

#endif  // SERVER_CLUSTER_OPTIONS_H_
