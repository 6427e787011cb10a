// Churns a graph of steady size for a long time, to see whether speed or memory drift.

#include <unistd.h>

#include <algorithm>
#include <random>

#include "base/errors.h"
#include "server/engine/engine.h"
#include "server/metrics/histogram.h"
#include "tests/bench/bench.h"
#include "tests/bench/processes.h"

namespace reach::bench {
namespace {

constexpr uint64_t kVertices = 100'000;
constexpr size_t kEdges = 500'000;
constexpr int kPeriods = 20;

// The edges form a ring buffer: each insertion pushes out the oldest edge. Unless the vertices are
// fixed, they come from a window that slides on for ever, so no name comes back.
class Churn {
 public:
  explicit Churn(const std::string& mode)
      : slides_(mode != "fixed"), named_(mode == "fresh-names") {}

  Batch Next(size_t updates) {
    Batch batch;
    while (batch.size() < updates) {
      auto& edge = edges_[step_ % kEdges];
      if (step_ >= kEdges) Add(OperationKind::kDeleteEdge, edge, batch);
      edge = {random_() % 1000 == 0 ? 0 : AnyVertex(), AnyVertex()};
      Add(OperationKind::kInsertEdge, edge, batch);
      ++step_;
    }
    return batch;
  }

 private:
  using Edge = std::pair<uint64_t, uint64_t>;

  uint64_t AnyVertex() { return 1 + (slides_ ? step_ / 50 : 0) + random_() % kVertices; }

  void Add(OperationKind kind, Edge edge, Batch& batch) const {
    const auto name = [](uint64_t v) { return v == 0 ? "0" : fmt::format("v{:08}", v); };
    if (named_) {
      batch.Add(kind, name(edge.first), name(edge.second));
    } else {
      batch.Add(kind, edge.first, edge.second);
    }
  }

  bool slides_;
  bool named_;
  uint64_t step_ = 0;
  std::vector<Edge> edges_{kEdges};
  std::mt19937_64 random_{1};
};

}  // namespace

absl::StatusOr<Report> RunSteady(const Options& options) {
  ASSIGN_OR_RETURN(const auto algorithm, reachd::AlgorithmSpec::Parse(options.algorithm));
  reachd::Engine engine({.algorithm = algorithm});
  engine.AddSource(0);
  Churn churn(options.churn);
  reachd::Histogram updates;
  // Returns the median over the batches, which a noisy neighbor hardly moves.
  const auto run = [&](uint64_t count) {
    std::vector<double> times;
    for (uint64_t done = 0; done < count; done += options.batch_size) {
      const Batch batch = churn.Next(options.batch_size);
      const Stopwatch stopwatch;
      engine.Apply(batch);
      times.push_back(stopwatch.nanoseconds() / static_cast<double>(batch.size()));
      for (const reachd::LatencySample& sample : engine.timer().samples()) {
        if (sample.kind != reachd::TimedKind::kBatch) updates.Sample(sample.time, sample.weight);
      }
    }
    std::ranges::sort(times);
    return times[times.size() / 2];
  };

  run(2 * kEdges);  // Grows the graph to its size; its tables' growth counts towards the maximum.
  const uint64_t period = std::max<uint64_t>(options.updates / kPeriods, 1);
  const double first = run(period);
  const double first_bytes = MemoryOf(getpid(), "VmRSS");
  run(period * (kPeriods - 2));
  const double last = run(period);

  Report report;
  report.Add("first_ns_per_op", first);
  report.Add("last_ns_per_op", last);
  report.Add("time_ratio", last / first);
  report.Add("memory_ratio", MemoryOf(getpid(), "VmRSS") / first_bytes);
  report.Add("p999_ns", static_cast<double>(updates.Summarize().p999.count()));
  report.Add("max_ns", static_cast<double>(updates.Summarize().max.count()));
  report.Add("vertices", static_cast<double>(engine.vertex_count()));
  report.Add("reachable", static_cast<double>(engine.main_view().CountReachable()));
  return report;
}

}  // namespace reach::bench
