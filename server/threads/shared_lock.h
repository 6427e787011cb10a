#ifndef SERVER_THREADS_SHARED_LOCK_H_
#define SERVER_THREADS_SHARED_LOCK_H_

#include <pthread.h>

namespace reachd {

// Like std::shared_mutex, but a writer waits only for the readers that hold it already. With the
// standard one, readers that overlap can keep a writer out for ever.
class SharedLock {
 public:
  SharedLock() = default;
  SharedLock(const SharedLock&) = delete;
  SharedLock& operator=(const SharedLock&) = delete;
  ~SharedLock() { pthread_rwlock_destroy(&lock_); }

  // NOLINTBEGIN(readability-identifier-naming): the standard library calls these.
  void lock() { pthread_rwlock_wrlock(&lock_); }
  void unlock() { pthread_rwlock_unlock(&lock_); }
  void lock_shared() { pthread_rwlock_rdlock(&lock_); }
  bool try_lock_shared() { return pthread_rwlock_tryrdlock(&lock_) == 0; }
  void unlock_shared() { unlock(); }
  // NOLINTEND(readability-identifier-naming)

 private:
  pthread_rwlock_t lock_ = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
};

}  // namespace reachd

#endif  // SERVER_THREADS_SHARED_LOCK_H_
