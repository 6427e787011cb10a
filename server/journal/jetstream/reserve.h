#ifndef SERVER_JOURNAL_JETSTREAM_RESERVE_H_
#define SERVER_JOURNAL_JETSTREAM_RESERVE_H_

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <thread>

#include "server/journal/jetstream/stream.h"
#include "server/threads/doorbell.h"

namespace reachd {

// Keeps NATS from staying full. NATS stores the message that takes it over its limit, and from then
// on elects no leader, so that after a restart nothing can be read, or even deleted.
//
// So nothing is appended unless the cluster's stream of ballast is larger than all that is under
// way, and the ballast is deleted as soon as any server finds NATS full. There is then room for
// elections and for dropping graphs, and no server appends anything else until the ballast fits
// again. Thread-safe.
class StreamReserve final : public Space::Keeper {
 public:
  // Keeps the space of `nats` while it lives. Nothing may append any more when it ends.
  explicit StreamReserve(Nats& nats);
  ~StreamReserve() override;

  absl::StatusOr<Space::Ticket> MakeRoomFor(size_t bytes) override;
  void GiveUp(const absl::Status& refusal) override;
  void LookAgain() override { retry_at_ = Clock::time_point(); }

 private:
  using Clock = std::chrono::steady_clock;

  absl::Status Require(uint64_t bytes);

  // These need the mutex.
  absl::Status Grow(uint64_t bytes);
  absl::Status OnMissing(const absl::Status& cause);
  absl::Status Fill(uint64_t bytes);
  void Release(const absl::Status& refusal, bool has_ballast);

  void Tend();

  Nats& nats_;
  const Stream stream_;
  const Stream catalog_;       // Its title tells whether there has ever been a ballast.
  const std::string subject_;  // On which a server tells the others that the ballast is going.
  std::atomic<uint64_t> held_ = 0;
  std::atomic<bool> is_waived_ =
      false;  // There has never been a ballast, and NATS makes no stream now.
  std::atomic<Clock::time_point> retry_at_;

  std::mutex traffic_mutex_;
  std::condition_variable traffic_eased_;
  uint64_t under_way_ = 0;

  std::mutex mutex_;
  absl::Status refusal_ = absl::UnavailableError("JetStream's store is being measured");
  std::optional<Clock::time_point> failing_since_;
  bool has_marked_catalog_ = false;

  std::optional<Clock::time_point> leaderless_since_;  // Tend()'s.
  Nats::Subscription warnings_;
  Doorbell stopping_;
  std::jthread thread_;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_RESERVE_H_
