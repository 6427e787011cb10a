#ifndef SERVER_THREADS_DOORBELL_H_
#define SERVER_THREADS_DOORBELL_H_

#include <chrono>
#include <condition_variable>
#include <mutex>

namespace reachd {

// Lets any thread wake one that waits for something to change. Thread-safe.
class Doorbell {
 public:
  void Ring() {
    const std::lock_guard lock(mutex_);
    rung_ = true;
    ringing_.notify_one();
  }

  // Returns at once if it has rung since the last wait.
  void WaitUntil(std::chrono::steady_clock::time_point deadline) {
    std::unique_lock lock(mutex_);
    ringing_.wait_until(lock, deadline, [this] { return rung_; });
    rung_ = false;
  }

 private:
  std::mutex mutex_;
  std::condition_variable ringing_;
  bool rung_ = false;
};

}  // namespace reachd

#endif  // SERVER_THREADS_DOORBELL_H_
