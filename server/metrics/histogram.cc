#include "server/metrics/histogram.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace reachd {
namespace {

constexpr int kPrecisionBits = 4;
constexpr size_t kBucketsPerDoubling = size_t{1} << kPrecisionBits;

size_t BucketOf(uint64_t value) {
  const int shift = std::max(0, static_cast<int>(std::bit_width(value)) - 1 - kPrecisionBits);
  return shift * kBucketsPerDoubling + (value >> shift);
}

uint64_t LargestIn(size_t bucket) {
  const size_t shift = std::max<size_t>(bucket / kBucketsPerDoubling, 1) - 1;
  return ((bucket - shift * kBucketsPerDoubling + 1) << shift) - 1;
}

}  // namespace

void Histogram::Sample(std::chrono::nanoseconds time, uint64_t weight) {
  Bucket(BucketOf(std::max<int64_t>(time.count(), 0))) += weight;
  weight_ += weight;
  sum_ += time * static_cast<int64_t>(weight);
  max_ = std::max(max_, time);
}

void Histogram::Merge(const Histogram& other) {
  for (size_t i = 0; i < other.buckets_.size(); ++i) {
    Bucket(other.first_bucket_ + i) += other.buckets_[i];
  }
  count_ += other.count_;
  weight_ += other.weight_;
  sum_ += other.sum_;
  max_ = std::max(max_, other.max_);
}

LatencySummary Histogram::Summarize() const {
  return {.count = count_,
          .p50 = Quantile(0.5),
          .p90 = Quantile(0.9),
          .p99 = Quantile(0.99),
          .p999 = Quantile(0.999),
          .max = max_,
          .sum = sum_};
}

uint64_t& Histogram::Bucket(size_t index) {
  if (buckets_.empty()) first_bucket_ = index;
  if (index < first_bucket_) {
    buckets_.insert(buckets_.begin(), first_bucket_ - index, 0);
    first_bucket_ = index;
  }
  if (index - first_bucket_ >= buckets_.size()) buckets_.resize(index - first_bucket_ + 1);
  return buckets_[index - first_bucket_];
}

std::chrono::nanoseconds Histogram::Quantile(double quantile) const {
  const auto rank = static_cast<uint64_t>(std::ceil(quantile * static_cast<double>(weight_)));
  uint64_t below = 0;
  for (size_t i = 0; i < buckets_.size(); ++i) {
    below += buckets_[i];
    if (below >= rank)
      return std::min(max_, std::chrono::nanoseconds(LargestIn(first_bucket_ + i)));
  }
  return max_;
}

Histogram& RollingHistogram::At(Clock::time_point now) {
  const int64_t number = now.time_since_epoch() / kSliceLength;
  Slice& slice = slices_[number % kSlices];
  if (slice.number < number) {
    older_.Merge(slice.histogram);
    slice = {.number = number};
  }
  return slice.histogram;
}

LatencySummary RollingHistogram::SinceCreation() const {
  Histogram all = older_;
  for (const Slice& slice : slices_) all.Merge(slice.histogram);
  return all.Summarize();
}

LatencySummary RollingHistogram::LastMinute(Clock::time_point now) const {
  const int64_t number = now.time_since_epoch() / kSliceLength;
  Histogram recent;
  for (const Slice& slice : slices_) {
    if (slice.number > number - kSlices) recent.Merge(slice.histogram);
  }
  return recent.Summarize();
}

}  // namespace reachd
