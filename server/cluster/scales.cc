#include "server/cluster/scales.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace reachd {
namespace {

// Smaller graphs are many or do not matter, and their names spread them well enough.
constexpr uint64_t kLeastBytes = 16 << 10;

constexpr double kNotableGrowth = 0.05;
constexpr double kNotablePercent = 10;
constexpr double kShareOfLastReading = 0.1;

// A graph is settled after so many failure timeouts without a write, or at the same size.
constexpr int kIdleTimeouts = 2;
constexpr int kSteadyTimeouts = 30;

}  // namespace

const stored::Weight& Scales::Weigh(const HostedGraph& graph,
                                    std::chrono::milliseconds failure_timeout) {
  const Clock::time_point now = Clock::now();
  if (now - weighed_at_ >= failure_timeout / 4) {
    const std::chrono::nanoseconds busy = graph.BusyTime();
    const double percent = 100.0 * std::max(busy - busy_time_, {}) / (now - weighed_at_);
    busy_time_ = busy;
    weighed_at_ = now;
    busy_percent_ += kShareOfLastReading * (percent - busy_percent_);
    if (std::abs(busy_percent_ - weight_.busy_percent()) > 0.9 * kNotablePercent)
      weight_.set_busy_percent(std::lround(busy_percent_ / kNotablePercent) * kNotablePercent);

    const GraphSummary summary = graph.summary();
    if (std::exchange(revision_, summary.revision) != summary.revision) written_at_ = now;
    const auto bytes = static_cast<double>(summary.memory_bytes - summary.read_memory_bytes);
    if (std::abs(bytes - static_cast<double>(weight_.bytes())) > kNotableGrowth * bytes) {
      weight_.set_bytes(static_cast<uint64_t>(bytes));
      resized_at_ = now;
    }
    weight_.set_is_settled(counts() && (now - written_at_ > kIdleTimeouts * failure_timeout ||
                                        now - resized_at_ > kSteadyTimeouts * failure_timeout));
  }
  return weight_;
}

bool Scales::counts() const { return weight_.bytes() >= kLeastBytes || weight_.busy_percent() > 0; }

}  // namespace reachd
