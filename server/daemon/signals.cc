#include "server/daemon/signals.h"

#include <spdlog/spdlog.h>

#include "base/errors.h"

namespace reachd {

Signals::Signals(Access& access) : access_(access) {
  sigemptyset(&set_);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&set_, signal);
  pthread_sigmask(SIG_BLOCK, &set_, nullptr);
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
}

bool Signals::Handle(std::chrono::milliseconds timeout) const {
  const timespec wait = {.tv_sec = timeout.count() / 1000,
                         .tv_nsec = timeout.count() % 1000 * 1'000'000};
  const int signal = sigtimedwait(&set_, nullptr, &wait);
  if (signal == SIGHUP) {
    const absl::Status status = access_.Load();
    if (status.ok()) {
      spdlog::info("reloaded tokens and certificates");
    } else {
      spdlog::error("kept the old tokens and certificates: {}", reach::MessageOf(status));
    }
  }
  if (signal != SIGINT && signal != SIGTERM) return false;
  spdlog::info("stopping on {}", signal == SIGINT ? "SIGINT" : "SIGTERM");
  return true;
}

}  // namespace reachd
