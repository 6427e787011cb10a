#ifndef SERVER_DAEMON_SIGNALS_H_
#define SERVER_DAEMON_SIGNALS_H_

#include <chrono>
#include <csignal>

#include "server/access/access.h"

namespace reachd {

// Takes the signals that steer the server. Create it before any thread, so that only it sees them.
class Signals {
 public:
  // SIGHUP reloads `access`.
  explicit Signals(Access& access);

  // Waits for one signal, at most for `timeout`. Returns whether to stop.
  bool Handle(std::chrono::milliseconds timeout) const;

 private:
  Access& access_;
  sigset_t set_{};
};

}  // namespace reachd

#endif  // SERVER_DAEMON_SIGNALS_H_
