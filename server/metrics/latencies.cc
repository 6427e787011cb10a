#include "server/metrics/latencies.h"

namespace reachd {
namespace {

using Clock = RollingHistogram::Clock;
using reach::OperationKind;

constexpr auto kStageNames = std::to_array<std::string_view>({"algorithm", "queue", "request"});
constexpr auto kKindNames = std::to_array<std::string_view>({"insert", "delete", "query", "batch"});

}  // namespace

TimedKind RequestKind(const reach::Batch& batch) {
  return batch.size() == 1 ? TimedKindOf(batch.kind(0)) : TimedKind::kBatch;
}

void Latencies::RecordOperations(const reach::Batch& batch,
                                 std::span<const LatencySample> samples) {
  const Clock::time_point now = Clock::now();
  const std::lock_guard lock(mutex_);
  std::array<Histogram*, kTimedKinds> current{};
  for (size_t k = 0; k < kTimedKinds; ++k) {
    current[k] = &histograms_[static_cast<size_t>(Stage::kAlgorithm)][k].At(now);
  }
  const auto of = [&current](TimedKind kind) { return current[static_cast<size_t>(kind)]; };
  for (uint8_t k = 1; k <= static_cast<uint8_t>(reach::kLastOperationKind); ++k) {
    of(TimedKindOf(OperationKind{k}))->Count(batch.Count(OperationKind{k}));
  }
  of(TimedKind::kBatch)->Count(1);
  for (const LatencySample& sample : samples) of(sample.kind)->Sample(sample.time, sample.weight);
}

void Latencies::RecordSince(Clock::time_point start, Stage stage, TimedKind kind) {
  const Clock::time_point now = Clock::now();
  const std::lock_guard lock(mutex_);
  Histogram& histogram = histograms_[static_cast<size_t>(stage)][static_cast<size_t>(kind)].At(now);
  histogram.Count(1);
  histogram.Sample(now - start, 1);
}

std::vector<LatencyReport> Latencies::Report() const {
  const Clock::time_point now = Clock::now();
  std::vector<LatencyReport> reports;
  const std::lock_guard lock(mutex_);
  for (size_t stage = 0; stage < kStages; ++stage) {
    for (size_t kind = 0; kind < kTimedKinds; ++kind) {
      const RollingHistogram& histogram = histograms_[stage][kind];
      const LatencySummary all = histogram.SinceCreation();
      if (all.count == 0) continue;
      reports.push_back({kStageNames[stage], kKindNames[kind], all, histogram.LastMinute(now)});
    }
  }
  return reports;
}

}  // namespace reachd
