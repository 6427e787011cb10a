#ifndef CLIENT_LIB_REACH_WATCH_H_
#define CLIENT_LIB_REACH_WATCH_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "reach/batch.h"

namespace reach {

// See reach.v1.WatchRequest.
struct WatchOptions {
  std::vector<std::string> vertices;
  std::optional<uint64_t> after_revision;
  std::string incarnation;
  bool with_current = false;
  std::chrono::milliseconds progress_interval{0};
  std::string view;
};

// A whole event, however many chunks it came in.
struct WatchEvent {
  enum class Kind { kChange, kCurrent, kProgress };

  Kind kind = Kind::kProgress;
  uint64_t revision = 0;
  std::string incarnation;
  Changes changes;  // For kCurrent, `gained` is the reachable set.
};

// Returns whether to go on.
using WatchHandler = std::function<bool(const WatchEvent&)>;

}  // namespace reach

#endif  // CLIENT_LIB_REACH_WATCH_H_
