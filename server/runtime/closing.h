#ifndef SERVER_RUNTIME_CLOSING_H_
#define SERVER_RUNTIME_CLOSING_H_

#include <mutex>
#include <stop_token>

#include "absl/status/status.h"

namespace reachd {

// Whether a graph is being closed, and why. Thread-safe.
class Closing {
 public:
  // The first reason stays.
  void Begin(const absl::Status& reason) {
    {
      const std::lock_guard lock(mutex_);
      reason_.Update(reason);
    }
    stop_.request_stop();
  }

  // OK until then.
  absl::Status status() const {
    if (!stop_.stop_requested()) return absl::OkStatus();
    const std::lock_guard lock(mutex_);
    return reason_;
  }

  std::stop_token token() const { return stop_.get_token(); }

 private:
  std::stop_source stop_;
  mutable std::mutex mutex_;
  absl::Status reason_;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_CLOSING_H_
