#ifndef SERVER_JOURNAL_JETSTREAM_SPACE_H_
#define SERVER_JOURNAL_JETSTREAM_SPACE_H_

#include <spdlog/spdlog.h>

#include <atomic>
#include <chrono>
#include <memory>
#include <mutex>

#include "absl/status/statusor.h"
#include "base/errors.h"

namespace reachd {

// Whether JetStream has room, as far as this server has seen. Thread-safe.
//
// A NATS server that is full refuses one message and then gives up leading its streams. What comes
// after that looks like a lost quorum, unless the refusal is remembered.
class Space {
 public:
  using Ticket = std::shared_ptr<void>;

  // Holds some room back.
  class Keeper {
   public:
    virtual ~Keeper() = default;

    // Blocks. RESOURCE_EXHAUSTED if a message of that size must not be appended. It counts as under
    // way for as long as the ticket lives.
    virtual absl::StatusOr<Ticket> MakeRoomFor(size_t bytes) = 0;
    virtual void GiveUp(const absl::Status& refusal) = 0;  // Blocks.
    virtual void LookAgain() = 0;                          // Room may have been made.
  };

  absl::StatusOr<Ticket> MakeRoomFor(size_t bytes) const {
    Keeper* const present = keeper;
    return present == nullptr ? Ticket() : present->MakeRoomFor(bytes);
  }

  // For that long, a failure will pass, since elections can be held again.
  void NoteRelief(std::chrono::seconds time) { relieved_until_ = Clock::now() + time; }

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
    if (room.ok()) return failure;
    return Clock::now() < relieved_until_.load() ? absl::UnavailableError(room.message()) : room;
  }

  std::atomic<Keeper*> keeper = nullptr;

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::seconds kRememberFor{60};

  std::atomic<Clock::time_point> full_until_;
  std::atomic<Clock::time_point> relieved_until_;
  mutable std::mutex mutex_;
  Clock::time_point doubt_until_;  // Small messages may still fit, and the log is told only once.
  absl::Status refusal_;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_SPACE_H_
