#ifndef CLIENT_LIB_PATIENCE_H_
#define CLIENT_LIB_PATIENCE_H_

#include <algorithm>
#include <chrono>
#include <optional>
#include <thread>

#include "absl/status/status.h"

namespace reach {

// Paces the attempts to reach a server again, and gives up after a while.
class Patience {
 public:
  explicit Patience(std::chrono::milliseconds limit) : limit_(limit) {}

  // If another attempt may cure `error`, sleeps a little and returns true.
  bool WaitToRetry(const absl::Status& error) {
    // A server that shuts down cancels the calls that it cannot finish.
    if (!absl::IsUnavailable(error) && !absl::IsCancelled(error)) return false;
    const auto now = std::chrono::steady_clock::now();
    if (!since_) since_ = now;
    const auto waited = std::chrono::duration_cast<std::chrono::milliseconds>(now - *since_);
    if (waited >= limit_) return false;
    std::this_thread::sleep_for(
        std::clamp(waited / 4, std::chrono::milliseconds(10), std::chrono::milliseconds(250)));
    return true;
  }

  // Says that an attempt has worked.
  void Renew() { since_.reset(); }

 private:
  std::chrono::milliseconds limit_;
  std::optional<std::chrono::steady_clock::time_point> since_;
};

}  // namespace reach

#endif  // CLIENT_LIB_PATIENCE_H_
