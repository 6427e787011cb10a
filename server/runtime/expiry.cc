#include "server/runtime/expiry.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"

namespace reachd {
namespace {

constexpr uint64_t kPauseMs = 100;
constexpr uint64_t kRetryMs = 1000;

// An ordinary batch, of which no client is told.
class ExpiryRequest final : public Request {
 public:
  ExpiryRequest(reach::Batch batch, const std::function<void()>& on_failure)
      : Request({}, batch.bytes(), Kind::kWrite),
        batch_(std::move(batch)),
        on_failure_(on_failure) {}

  absl::StatusOr<Effect> Run(GraphState& state) override {
    ASSIGN_OR_RETURN(const reach::BatchResult result, state.Apply(batch_));
    return Effect{JournalEntry{result.revision, std::move(batch_)}, state.TakeChanges()};
  }

  void Finish(const absl::Status& status) override {
    if (!status.ok()) on_failure_();
  }

 private:
  reach::Batch batch_;
  const std::function<void()>& on_failure_;
};

}  // namespace

uint64_t Expiry::Run(GraphState& state, const GraphJournal& journal) {
  const bool catches_up = state.may_be_overdue();
  if (!catches_up && state.next_deadline() == UINT64_MAX) return UINT64_MAX;
  const uint64_t now = state.Now();
  // The difference wraps around if the clock has been set back.
  const bool pauses = !catches_up && now - round_end_ < kPauseMs;
  if (catches_up || round_start_ > now || state.next_deadline() > round_start_) round_start_ = now;
  bool is_stuck = false;
  while (!pauses && state.next_deadline() <= round_start_) {
    reach::Batch batch;
    is_stuck = journal.NeedsLoad() || !journal.CheckOwner().ok() || !journal.CheckWritable().ok();
    if (!is_stuck) batch = state.engine().FindOverdue(round_start_);
    if (!batch.empty()) {
      const uint64_t before = state.revision();
      serve_(std::make_unique<ExpiryRequest>(std::move(batch), on_failure_));
      is_stuck = state.revision() == before;
    }
    if (state.next_deadline() > round_start_) round_end_ = now;
    if (is_stuck) round_end_ = 0;  // What it had deleted may be back.
    if (is_stuck || !catches_up) break;
  }
  state.set_may_be_overdue(false);
  if (!journal.CheckOwner().ok()) return UINT64_MAX;
  if (is_stuck) return now + kRetryMs;
  return std::max(state.next_deadline(), now - round_end_ < kPauseMs ? round_end_ + kPauseMs : 0);
}

}  // namespace reachd
