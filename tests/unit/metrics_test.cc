#include <random>
#include <thread>

#include "server/metrics/histogram.h"
#include "server/metrics/latencies.h"
#include "tests/unit/support.h"

namespace reachd {
namespace {

using std::chrono::nanoseconds;
using std::chrono::seconds;

TEST(HistogramTest, PercentilesAreRoundedUpByAtMostASixteenth) {
  std::mt19937_64 random(1);
  std::vector<int64_t> times(10'000);
  Histogram histogram;
  for (int64_t& time : times) {
    time = static_cast<int64_t>(random() >> (24 + random() % 40));
    histogram.Sample(nanoseconds(time), 1);
  }
  std::ranges::sort(times);
  const LatencySummary s = histogram.Summarize();
  for (const auto& [rank, time] :
       {std::pair{5000, s.p50}, {9000, s.p90}, {9900, s.p99}, {9990, s.p999}}) {
    EXPECT_GE(time.count(), times[rank - 1]);
    EXPECT_LE(time.count(), times[rank - 1] + times[rank - 1] / 16);
  }
  EXPECT_EQ(s.max.count(), times.back());
}

TEST(HistogramTest, ASampleStandsForItsWeight) {
  Histogram histogram;
  histogram.Sample(nanoseconds(10), 995);
  histogram.Sample(nanoseconds(5000), 5);
  EXPECT_EQ(histogram.Summarize().p99, nanoseconds(10));
  EXPECT_EQ(histogram.Summarize().p999, nanoseconds(5000));
}

TEST(RollingHistogramTest, LastMinuteForgetsAndAllTimeDoesNot) {
  RollingHistogram rolling;
  const RollingHistogram::Clock::time_point start(seconds(1005));
  for (int second = 0; second < 200; ++second) {
    Histogram& histogram = rolling.At(start + seconds(second));
    histogram.Count(1);
    histogram.Sample(nanoseconds(1000 - second), 1);
  }
  EXPECT_EQ(rolling.SinceCreation().count, 200);
  EXPECT_EQ(rolling.SinceCreation().max, nanoseconds(1000));
  EXPECT_EQ(rolling.LastMinute(start + seconds(199)).count, 65);
  EXPECT_EQ(rolling.LastMinute(start + seconds(199)).max, nanoseconds(865));
  EXPECT_EQ(rolling.LastMinute(start + seconds(270)).count, 0);
}

// Runs a sampled batch of `kind`, and returns the slowest sample. One operation runs `special`.
template <typename Special>
LatencySample Slowest(TimedKind kind, int position, Special special) {
  WorkCounters work;
  OperationTimer timer(work);
  timer.BeginBatch(1000);
  for (int i = 0; i < 1000; ++i) {
    timer.Begin(kind);
    if (i == position) special(work);
    timer.End(kind);
  }
  timer.EndBatch();
  EXPECT_LT(timer.samples().size(), 100);
  return std::ranges::max(timer.samples().first(timer.samples().size() - 1), {},
                          &LatencySample::time);
}

TEST(OperationTimerTest, NeverMissesASlowOperation) {
  constexpr std::chrono::milliseconds kPause(2);
  for (const int position : {0, 1, 126, 127, 128, 999}) {
    for (const uint64_t scanned : {0, 100'000}) {
      const LatencySample sample = Slowest(TimedKind::kDelete, position, [&](WorkCounters& work) {
        work.edges_scanned += scanned;
        std::this_thread::sleep_for(kPause);
      });
      EXPECT_GE(sample.time, kPause) << position;
      EXPECT_EQ(sample.kind, TimedKind::kDelete);
      EXPECT_EQ(sample.weight, 1);
    }
  }
}

TEST(LatenciesTest, CountsAreExactThoughTimesAreSampled) {
  Engine engine(OptionsFor("local"));
  reach::Batch batch;
  for (uint64_t v = 0; v < 1000; ++v) batch.InsertEdge(v, v + 1);
  batch.Query(5);
  engine.Apply(batch);
  Latencies latencies;
  latencies.RecordOperations(batch, engine.timer().samples());
  std::vector<std::pair<std::string_view, uint64_t>> counts;
  for (const LatencyReport& report : latencies.Report()) {
    counts.emplace_back(report.kind, report.since_creation.count);
    EXPECT_GT(report.last_minute.max.count(), 0);
  }
  using testing::Pair;
  EXPECT_THAT(counts,
              testing::ElementsAre(Pair("insert", 1000), Pair("query", 1), Pair("batch", 1)));
}

}  // namespace
}  // namespace reachd
