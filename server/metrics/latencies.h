#ifndef SERVER_METRICS_LATENCIES_H_
#define SERVER_METRICS_LATENCIES_H_

#include <array>
#include <chrono>
#include <mutex>
#include <span>
#include <string_view>
#include <vector>

#include "reach/batch.h"
#include "server/engine/operation_timer.h"
#include "server/metrics/histogram.h"

namespace reachd {

// The words are explained at reach.v1.Latency.
struct LatencyReport {
  std::string_view stage;
  std::string_view kind;
  LatencySummary since_creation;
  LatencySummary last_minute;
};

// The kind under which a request for `batch` is reported.
TimedKind RequestKind(const reach::Batch& batch);

// One graph's latencies, by stage and kind. Thread-safe.
class Latencies {
 public:
  enum class Stage : uint8_t { kAlgorithm, kQueue, kRequest };

  void RecordOperations(const reach::Batch& batch, std::span<const LatencySample> samples);

  // Records the time from `start` until now.
  void RecordSince(std::chrono::steady_clock::time_point start, Stage stage, TimedKind kind);

  // Leaves out what has never occurred.
  std::vector<LatencyReport> Report() const;

 private:
  static constexpr size_t kStages = 3;

  mutable std::mutex mutex_;
  std::array<std::array<RollingHistogram, kTimedKinds>, kStages> histograms_;
};

}  // namespace reachd

#endif  // SERVER_METRICS_LATENCIES_H_
