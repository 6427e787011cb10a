#ifndef SERVER_JOURNAL_JETSTREAM_SPACE_H_
#define SERVER_JOURNAL_JETSTREAM_SPACE_H_

#include <spdlog/spdlog.h>

#include <atomic>
#include <chrono>
#include <mutex>

#include "base/errors.h"

namespace reachd {

// Whether JetStream has room, as far as this server has seen. Thread-safe.
//
// A NATS server that is full refuses one message and then gives up leading its streams. What comes
// after that looks like a lost quorum, unless the refusal is remembered.
class Space {
 public:
  void NoteRefusal(const absl::Status& refusal) {
    const std::lock_guard lock(mutex_);
    if (Clock::now() >= doubt_until_) spdlog::warn("{}", reach::MessageOf(refusal));
    refusal_ = refusal;
    full_until_ = doubt_until_ = Clock::now() + kRememberFor;
  }
  void NoteStored() { full_until_ = Clock::time_point(); }

  // The last refusal, if it is recent and nothing has been stored since.
  absl::Status CheckRoom() const {
    if (Clock::now() >= full_until_.load()) return absl::OkStatus();
    const std::lock_guard lock(mutex_);
    return refusal_;
  }

  // That refusal in place of an UNAVAILABLE, which it probably explains.
  absl::Status Blame(const absl::Status& failure) const {
    const absl::Status room = absl::IsUnavailable(failure) ? CheckRoom() : absl::OkStatus();
    return room.ok() ? failure : room;
  }

  // The account has hit its quota, and has not been seen well below it since.
  std::atomic<bool> is_near_quota = false;

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::seconds kRememberFor{60};

  std::atomic<Clock::time_point> full_until_;
  mutable std::mutex mutex_;
  Clock::time_point doubt_until_;  // Small messages may still fit, and the log is told only once.
  absl::Status refusal_;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_SPACE_H_
