#ifndef SERVER_ENGINE_OPERATION_TIMER_H_
#define SERVER_ENGINE_OPERATION_TIMER_H_

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "reach/batch.h"
#include "server/algorithms/work.h"
#include "server/engine/quick_clock.h"

namespace reachd {

// The kinds by which latencies are reported.
enum class TimedKind : uint8_t { kInsert, kDelete, kQuery, kBatch };
inline constexpr size_t kTimedKinds = 4;

constexpr TimedKind TimedKindOf(reach::OperationKind kind) {
  if (IsQuery(kind)) return TimedKind::kQuery;
  using enum reach::OperationKind;
  const bool opens_paths = (Adds(kind) && kind != kVertexDown) || IsOneOf(kind, kEdgeUp, kVertexUp);
  return opens_paths ? TimedKind::kInsert : TimedKind::kDelete;
}

struct LatencySample {
  TimedKind kind;
  uint32_t weight;  // How many operations it stands for.
  std::chrono::nanoseconds time;
};

// Times the operations of one batch after another. Not thread-safe.
//
// Reading the clock costs more than most operations do. So all are timed only in a batch of up to
// kExactUpTo that comes after a pause of kIdle. Otherwise every kStride-th of each kind is, counted
// across batches, and slow ones are caught in two ways:
//  - After an operation that scanned kHeavyWork or more, the clock is read.
//  - Any other gap of kStall between two readings (a table grew, the thread was preempted) is
//    charged to an insertion if there was one, since only they allocate; else to what there was.
// Both charge the whole gap, and so overstate by the few quick operations within it.
class OperationTimer {
 public:
  static constexpr size_t kExactUpTo = 64;
  static constexpr uint32_t kStride = 127;
  static constexpr uint64_t kHeavyWork = 512;
  static constexpr std::chrono::microseconds kStall{100};
  static constexpr std::chrono::microseconds kIdle{50};

  explicit OperationTimer(const WorkCounters& work) : work_(work) {}

  // Times every operation, in batches of any size and at any pace.
  void DisableSampling() { samples_only_ = false; }

  void BeginBatch(size_t operations);
  void EndBatch();

  // These bracket each operation. The second returns whether it has read the clock.
  void Begin(TimedKind kind) {
    if (--countdown_[static_cast<size_t>(kind)] == 0) [[unlikely]] {
      BeginTimed();
    }
  }
  bool End(TimedKind kind) {
    const uint64_t scanned = work_.scanned();
    const bool heavy = scanned - scanned_ >= kHeavyWork;
    scanned_ = scanned;
    if (!heavy && countdown_[static_cast<size_t>(kind)] != 0) [[likely]]
      return false;
    EndTimed(kind, heavy);
    return true;
  }

  // Ends a stretch of work that is done for many operations at once. If it was slow, it is charged
  // to one operation of `kind`.
  void Checkpoint(TimedKind kind);

  // Of the last batch.
  std::span<const LatencySample> samples() const { return samples_; }

 private:
  [[gnu::noinline]] void BeginTimed();
  [[gnu::noinline]] void EndTimed(TimedKind kind, bool heavy);
  TimedKind KindToBlame() const;

  // Reads the clock, and returns the time since the last reading.
  std::chrono::nanoseconds Lap();

  const WorkCounters& work_;
  bool samples_only_ = true;
  uint32_t stride_ = 1;
  uint64_t scanned_ = 0;
  std::array<uint32_t, kTimedKinds> countdown_{};  // Operations until the next timed one.
  std::array<uint32_t, kTimedKinds> countdown_at_lap_{};
  std::array<uint32_t, kTimedKinds> weight_{};  // Of the next timed one.
  QuickClock clock_;
  std::chrono::nanoseconds batch_time_{};
  std::vector<LatencySample> samples_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_OPERATION_TIMER_H_
