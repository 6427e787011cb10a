#ifndef SERVER_THREADS_WORKER_H_
#define SERVER_THREADS_WORKER_H_

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <ctime>
#include <deque>
#include <mutex>
#include <span>
#include <string>
#include <thread>
#include <vector>

#include "absl/functional/any_invocable.h"

namespace reachd {

// A thread, or several, that starts tasks in the order they were posted, and sleeps when there are
// none. Thread-safe.
class Worker {
 public:
  // Told `false` if the worker has been joined; it then runs on the thread that posted it.
  using Task = absl::AnyInvocable<void(bool on_worker) &&>;

  struct Backlog {
    size_t tasks = 0;
    size_t bytes = 0;
  };

  // The first 15 bytes of `name` show in `top -H`. Throws std::system_error if the system refuses
  // another thread.
  explicit Worker(const std::string& name, size_t threads = 1);
  ~Worker() { Join(); }

  // Never blocks. `bytes` is the memory that the task holds while it waits.
  void Post(Task task, size_t bytes = 0);

  // Runs `task` once the system's clock has passed `time` and no other waits, unless the worker is
  // being joined by then. Of several such, only the one that is due first is kept.
  void SetAlarm(std::chrono::system_clock::time_point time, Task task);

  // Waits until all tasks have run, and ends the threads. For one caller, and not from a task.
  void Join();

  // Returns whether the system agreed.
  bool KeepTo(std::span<const int> cores);

  Backlog backlog() const;

  // The processor time that its first thread has used; none once it has ended.
  std::chrono::nanoseconds BusyTime() const;

 private:
  struct Entry {
    Task task;
    size_t bytes;
  };

  void Run();

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Entry> queue_;
  Task alarm_;
  std::chrono::system_clock::time_point alarm_time_;
  size_t bytes_ = 0;
  bool joining_ = false;
  bool ended_ = false;
  std::vector<std::thread> threads_;
  clockid_t clock_ = 0;
};

}  // namespace reachd

#endif  // SERVER_THREADS_WORKER_H_
