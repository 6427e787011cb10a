#ifndef SERVER_CLUSTER_PROBE_H_
#define SERVER_CLUSTER_PROBE_H_

#include <string>

#include "absl/status/status.h"
#include "server/access/access.h"
#include "server/cluster/relay.h"

namespace reachd {

// Calls `address` as the other servers would, to see whether it leads to `relay`. Blocks for a few
// seconds at most. An error says that it is certain to be wrong. If it cannot be reached, that may
// be so only from here or for now, and is logged.
absl::Status CheckAdvertised(const std::string& address, bool is_loopback, const Relay& relay,
                             const Access& access);

}  // namespace reachd

#endif  // SERVER_CLUSTER_PROBE_H_
