#include "client/lib/dialing.h"

#include <algorithm>
#include <vector>

namespace reach {
namespace {

using Clock = std::chrono::system_clock;

// Before the next channel starts too; and for one that failed earlier to try again.
constexpr std::chrono::milliseconds kHeadStart{200};

// Only one channel can be waited for, so the others are looked at this often.
constexpr std::chrono::milliseconds kLookEvery{20};

class Dialing {
 public:
  Dialing(grpc::Channel& channel, std::chrono::milliseconds patience)
      : channel_(channel),
        state_(channel.GetState(/*try_to_connect=*/true)),
        had_failed_(state_ == GRPC_CHANNEL_TRANSIENT_FAILURE),
        until_(Clock::now() + (had_failed_ ? kHeadStart : patience)) {}

  bool IsReady() {
    state_ = channel_.GetState(/*try_to_connect=*/true);
    return state_ == GRPC_CHANNEL_READY;
  }

  bool has_hope() const {
    return Clock::now() < until_ && (had_failed_ || state_ != GRPC_CHANNEL_TRANSIENT_FAILURE);
  }

  void WaitUntil(Clock::time_point end) { channel_.WaitForStateChange(state_, end); }

 private:
  grpc::Channel& channel_;
  grpc_connectivity_state state_;
  const bool had_failed_;
  const Clock::time_point until_;
};

}  // namespace

std::optional<size_t> ConnectAny(std::span<grpc::Channel* const> channels,
                                 std::chrono::milliseconds patience, Clock::time_point deadline) {
  std::vector<Dialing> dialings;
  for (Clock::time_point next_at;;) {
    Dialing* hopeful = nullptr;
    for (size_t i = 0; i < dialings.size(); ++i) {
      if (dialings[i].IsReady()) return i;
      if (dialings[i].has_hope()) hopeful = &dialings[i];
    }
    const Clock::time_point now = Clock::now();
    if (dialings.size() < channels.size() && (hopeful == nullptr || now >= next_at)) {
      dialings.emplace_back(*channels[dialings.size()], patience);
      next_at = now + std::min<Clock::duration>(kHeadStart, (deadline - now) / 4);
    } else if (hopeful == nullptr || now >= deadline) {
      return std::nullopt;
    } else {
      hopeful->WaitUntil(std::min(deadline, now + kLookEvery));
    }
  }
}

}  // namespace reach
