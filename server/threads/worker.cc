#include "server/threads/worker.h"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <system_error>
#include <utility>

namespace reachd {

Worker::Worker(const std::string& name, size_t threads) {
  try {
    while (threads_.size() < threads) {
      std::thread& thread = threads_.emplace_back([this] { Run(); });
      pthread_setname_np(thread.native_handle(), name.substr(0, 15).c_str());
    }
  } catch (const std::system_error&) {
    Join();
    throw;
  }
  pthread_getcpuclockid(threads_.front().native_handle(), &clock_);
}

void Worker::Post(Task task, size_t bytes) {
  std::unique_lock lock(mutex_);
  if (ended_) {
    lock.unlock();
    std::move(task)(false);
    return;
  }
  queue_.push_back({std::move(task), bytes});
  bytes_ += bytes;
  lock.unlock();
  changed_.notify_one();
}

void Worker::SetAlarm(std::chrono::system_clock::time_point time, Task task) {
  const std::lock_guard lock(mutex_);
  if (alarm_ && alarm_time_ <= time) return;
  alarm_ = std::move(task);
  alarm_time_ = time;
  changed_.notify_one();
}

void Worker::Join() {
  {
    const std::lock_guard lock(mutex_);
    joining_ = true;
  }
  changed_.notify_all();
  for (std::thread& thread : threads_) {
    if (thread.joinable()) thread.join();
  }
}

bool Worker::KeepTo(std::span<const int> cores) {
  cpu_set_t set;
  CPU_ZERO(&set);
  for (const int core : cores) CPU_SET(core, &set);
  return std::ranges::all_of(threads_, [&set](std::thread& thread) {
    return pthread_setaffinity_np(thread.native_handle(), sizeof set, &set) == 0;
  });
}

Worker::Backlog Worker::backlog() const {
  const std::lock_guard lock(mutex_);
  return {.tasks = queue_.size(), .bytes = bytes_};
}

std::chrono::nanoseconds Worker::BusyTime() const {
  timespec time{};
  clock_gettime(clock_, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

void Worker::Run() {
  while (true) {
    std::unique_lock lock(mutex_);
    while (queue_.empty() && !joining_) {
      if (!alarm_) {
        changed_.wait(lock);
      } else if (const auto time = alarm_time_; std::chrono::system_clock::now() < time) {
        changed_.wait_until(lock, time);
      } else {
        queue_.push_back({std::exchange(alarm_, nullptr), 0});
      }
    }
    if (queue_.empty()) {
      ended_ = true;
      return;
    }
    Entry entry = std::move(queue_.front());
    queue_.pop_front();
    bytes_ -= entry.bytes;
    lock.unlock();
    std::move(entry.task)(true);
  }
}

}  // namespace reachd
