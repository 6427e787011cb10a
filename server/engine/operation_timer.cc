#include "server/engine/operation_timer.h"

#include <utility>

namespace reachd {

void OperationTimer::BeginBatch(size_t operations) {
  samples_.clear();
  const bool was_idle = Lap() >= kIdle || !samples_only_;
  stride_ = (was_idle && operations <= kExactUpTo) || !samples_only_ ? 1 : kStride;
  // Then the first operation of each kind is timed, so that even a rare kind has a sample.
  if (was_idle) {
    countdown_.fill(1);
    weight_.fill(1);
    countdown_at_lap_ = countdown_;
  }
  scanned_ = work_.scanned();
  batch_time_ = {};
}

void OperationTimer::EndBatch() {
  BeginTimed();
  samples_.push_back({TimedKind::kBatch, 1, batch_time_});
}

void OperationTimer::Checkpoint(TimedKind kind) {
  if (const auto time = Lap(); time >= kStall) samples_.push_back({kind, 1, time});
}

void OperationTimer::BeginTimed() { Checkpoint(KindToBlame()); }

void OperationTimer::EndTimed(TimedKind kind, bool heavy) {
  const auto k = static_cast<size_t>(kind);
  uint32_t weight = 1;
  if (countdown_[k] == 0) {
    countdown_[k] = stride_;
    weight = std::exchange(weight_[k], stride_);
  }
  const auto time = Lap();
  // Slow operations are all recorded, so they stand for no others.
  samples_.push_back({kind, heavy || time >= kStall ? 1 : weight, time});
}

TimedKind OperationTimer::KindToBlame() const {
  for (const TimedKind kind : {TimedKind::kInsert, TimedKind::kDelete, TimedKind::kQuery}) {
    const auto k = static_cast<size_t>(kind);
    const uint32_t about_to_start = countdown_[k] == 0 ? 1 : 0;
    if (countdown_at_lap_[k] > countdown_[k] + about_to_start) return kind;
  }
  return TimedKind::kInsert;
}

std::chrono::nanoseconds OperationTimer::Lap() {
  countdown_at_lap_ = countdown_;
  const std::chrono::nanoseconds time = clock_.Lap();
  batch_time_ += time;
  return time;
}

}  // namespace reachd
