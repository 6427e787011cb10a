#ifndef SERVER_DAEMON_CLUSTER_SETTINGS_H_
#define SERVER_DAEMON_CLUSTER_SETTINGS_H_

#include "absl/status/status.h"
#include "server/daemon/settings.h"

namespace reachd {

// Checks what the flags have put into `settings.cluster`, against each other and the rest.
absl::Status CheckClusterSettings(const Settings& settings, bool insecure);

}  // namespace reachd

#endif  // SERVER_DAEMON_CLUSTER_SETTINGS_H_
