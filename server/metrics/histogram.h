#ifndef SERVER_METRICS_HISTOGRAM_H_
#define SERVER_METRICS_HISTOGRAM_H_

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace reachd {

struct LatencySummary {
  uint64_t count = 0;
  std::chrono::nanoseconds p50{}, p90{}, p99{}, p999{}, max{};
  std::chrono::nanoseconds sum{};  // Estimated from the samples.
};

// Durations in logarithmic buckets, each at most 1/16 wide. Not thread-safe.
class Histogram {
 public:
  // Events are counted apart from their samples, since not every one is timed.
  void Count(uint64_t events) { count_ += events; }
  void Sample(std::chrono::nanoseconds time, uint64_t weight);

  void Merge(const Histogram& other);
  LatencySummary Summarize() const;

 private:
  uint64_t& Bucket(size_t index);
  std::chrono::nanoseconds Quantile(double quantile) const;

  // Only the buckets from the lowest to the highest in use are stored.
  std::vector<uint64_t> buckets_;
  size_t first_bucket_ = 0;
  uint64_t count_ = 0;
  uint64_t weight_ = 0;
  std::chrono::nanoseconds sum_{};
  std::chrono::nanoseconds max_{};
};

// A histogram of all time, that can also tell about the last minute. Not thread-safe.
class RollingHistogram {
 public:
  using Clock = std::chrono::steady_clock;

  // Where to record what happens at `now`.
  Histogram& At(Clock::time_point now);

  LatencySummary SinceCreation() const;
  LatencySummary LastMinute(Clock::time_point now) const;

 private:
  static constexpr std::chrono::seconds kSliceLength{10};
  static constexpr int64_t kSlices = 7;  // A whole minute, and the slice that is being filled.

  struct Slice {
    int64_t number = 0;
    Histogram histogram;
  };

  std::array<Slice, kSlices> slices_;
  Histogram older_;
};

}  // namespace reachd

#endif  // SERVER_METRICS_HISTOGRAM_H_
