#ifndef SERVER_JOURNAL_JETSTREAM_QUOTA_H_
#define SERVER_JOURNAL_JETSTREAM_QUOTA_H_

#include <nats/nats.h>

#include <chrono>
#include <cstdint>
#include <mutex>

#include "absl/status/statusor.h"

namespace reachd {

// Tells whether a message fits the account's quota for streams of one replica, in which a refused
// one leaves a hole. It asks NATS once a second, and more often as the quota comes near.
// Thread-safe.
class AccountQuota {
 public:
  enum Risk : uint8_t { kNone, kIfAnotherComesFirst };

  // Blocks. RESOURCE_EXHAUSTED if it does not fit.
  absl::StatusOr<Risk> Weigh(jsCtx* jetstream, size_t bytes);

 private:
  std::mutex mutex_;
  uint64_t allowance_ = 0;  // What this server may append before it asks again.
  std::chrono::steady_clock::time_point stale_at_;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_QUOTA_H_
