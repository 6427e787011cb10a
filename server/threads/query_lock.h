#ifndef SERVER_THREADS_QUERY_LOCK_H_
#define SERVER_THREADS_QUERY_LOCK_H_

#include "server/threads/shared_lock.h"
#include "server/threads/turnstile.h"

namespace reachd {

// A SharedLock for one writer, whose readers never wait. One that finds it taken leaves a task, and
// the writer runs that as it lets go.
class QueryLock {
 public:
  // NOLINTBEGIN(readability-identifier-naming): the standard library calls these.
  void lock() { writer_.TryEnter(), lock_.lock(); }
  void unlock() { lock_.unlock(), writer_.Leave(); }
  bool try_lock_shared() { return lock_.try_lock_shared(); }
  void unlock_shared() { lock_.unlock_shared(); }
  // NOLINTEND(readability-identifier-naming)

  void WhenFree(Turnstile::Task task) { writer_.WhenFree(std::move(task)); }

 private:
  SharedLock lock_;
  Turnstile writer_;
};

}  // namespace reachd

#endif  // SERVER_THREADS_QUERY_LOCK_H_
