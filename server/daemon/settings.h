#ifndef SERVER_DAEMON_SETTINGS_H_
#define SERVER_DAEMON_SETTINGS_H_

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "server/access/access.h"
#include "server/cluster/options.h"
#include "server/daemon/address.h"
#include "server/journal/rocksdb/options.h"
#include "server/runtime/limits.h"

namespace reachd {

struct Settings {
  Address listen;
  bool serve_metrics = true;
  Address metrics_listen;
  bool in_memory = false;
  DiskOptions disk;
  std::optional<ClusterOptions> cluster;
  AccessFiles access;
  std::vector<int> cores;
  Limits limits;
  std::string log_format = "text";
  std::string log_level = "info";
};

// Reads flags, then the environment, then the file of --config; the first to set a value wins.
// Returns an exit code instead if it has printed help or an error.
std::variant<Settings, int> ReadSettings(int argc, const char* const* argv);

}  // namespace reachd

#endif  // SERVER_DAEMON_SETTINGS_H_
