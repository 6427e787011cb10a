#ifndef SERVER_THREADS_TURNSTILE_H_
#define SERVER_THREADS_TURNSTILE_H_

#include <mutex>
#include <utility>
#include <vector>

#include "absl/functional/any_invocable.h"

namespace reachd {

// Lets in one at a time. The others hold no thread meanwhile: they leave a task, which the one
// inside runs as it leaves. Thread-safe.
class Turnstile {
 public:
  using Task = absl::AnyInvocable<void() &&>;

  bool TryEnter() {
    const std::lock_guard lock(mutex_);
    return !std::exchange(is_taken_, true);
  }

  void Leave() {
    std::unique_lock lock(mutex_);
    is_taken_ = false;
    std::vector<Task> tasks = std::exchange(tasks_, {});
    lock.unlock();
    for (Task& task : tasks) std::move(task)();
  }

  // Runs `task` at once if it is free.
  void WhenFree(Task task) {
    std::unique_lock lock(mutex_);
    if (is_taken_) return tasks_.push_back(std::move(task));
    lock.unlock();
    std::move(task)();
  }

 private:
  std::mutex mutex_;
  bool is_taken_ = false;
  std::vector<Task> tasks_;
};

}  // namespace reachd

#endif  // SERVER_THREADS_TURNSTILE_H_
