#ifndef SERVER_THREADS_GIVE_WAY_H_
#define SERVER_THREADS_GIVE_WAY_H_

#include <algorithm>
#include <chrono>
#include <thread>

namespace reachd {

// For long work, to be called often and without a lock held. It lets threads that wait for this
// core have it, such as one with a query. The kernel would leave them waiting for milliseconds.
inline void GiveWay() {
  using Clock = std::chrono::steady_clock;
  thread_local Clock::time_point due;
  const Clock::time_point start = Clock::now();
  if (start < due) return;
  std::this_thread::yield();
  // Beside a thread that never gives way, this one still gets its half.
  const Clock::time_point now = Clock::now();
  due = now + std::max<Clock::duration>(now - start, std::chrono::microseconds(200));
}

}  // namespace reachd

#endif  // SERVER_THREADS_GIVE_WAY_H_
