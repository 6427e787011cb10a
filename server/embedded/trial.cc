#include <algorithm>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

#include "base/errors.h"
#include "server/embedded/embedded.h"
#include "server/engine/engine.h"

namespace reachd::embedded {
namespace {

using Clock = std::chrono::steady_clock;
using Nanoseconds = std::chrono::duration<double, std::nano>;
using reach::Batch;
using reach::BatchResult;

// Below this time per operation, reading the clock for each distorts the total.
constexpr double kDistortedBelow = 2000;

std::unique_ptr<Engine> Load(const AlgorithmSpec& algorithm, const TrialInput& input,
                             const std::stop_token& stop) {
  auto engine =
      std::make_unique<Engine>(EngineOptions{AlgorithmSpec::None(), input.parallel_edges}, stop);
  for (const std::string& source : input.sources) engine->AddSource(source);
  for (const Batch& batch : input.edges) engine->Apply(batch);
  engine->SetAlgorithm(algorithm);
  return engine;
}

// Requests `stop` after `delay`, unless the thread is destroyed first.
std::jthread StopAfter(std::chrono::duration<double> delay, std::stop_source& stop) {
  return std::jthread([delay, &stop](const std::stop_token& cancelled) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any().wait_for(lock, cancelled, delay, [] { return false; });
    if (!cancelled.stop_requested()) stop.request_stop();
  });
}

double ClockCost() {
  Nanoseconds least = std::chrono::seconds(1);
  QuickClock clock;
  for (int i = 0; i < 1000; ++i) least = std::min<Nanoseconds>(least, clock.Lap());
  return least.count();
}

void TimeEachOperation(const AlgorithmSpec& algorithm, const TrialInput& input, Trial& trial) {
  std::stop_source stop;
  const std::unique_ptr<Engine> engine = Load(algorithm, input, stop.get_token());
  engine->timer().DisableSampling();
  const double clock_cost = ClockCost();
  const std::jthread timeout = StopAfter(input.time_limit, stop);
  std::array<double, 3> totals{};
  trial.finished = true;
  for (const Batch& batch : input.operations) {
    const BatchResult result = engine->Apply(batch);
    for (const LatencySample& sample : engine->timer().samples()) {
      if (sample.kind == TimedKind::kBatch) continue;
      const double time = std::max(Nanoseconds(sample.time).count() - clock_cost, 0.0);
      totals[static_cast<size_t>(sample.kind)] += time;
      trial.slowest = std::max(trial.slowest, time);
    }
    const size_t done = engine->operations_begun();
    for (size_t i = 0; i < done; ++i) {
      ++trial.kinds[static_cast<size_t>(TimedKindOf(batch.kind(i)))].count;
    }
    trial.operations += done;
    trial.answers.insert(trial.answers.end(), result.reachable.begin(), result.reachable.end());
    trial.finished = !stop.stop_requested();
    if (!trial.finished) break;
  }
  for (size_t k = 0; k < totals.size(); ++k) {
    trial.kinds[k].mean =
        totals[k] / static_cast<double>(std::max<uint64_t>(trial.kinds[k].count, 1));
    trial.mean += totals[k] / static_cast<double>(std::max<uint64_t>(trial.operations, 1));
  }
  trial.recomputations = engine->work().recomputations;
}

double TimeWholeStream(const AlgorithmSpec& algorithm, const TrialInput& input) {
  const std::unique_ptr<Engine> engine = Load(algorithm, input, {});
  const Clock::time_point start = Clock::now();
  for (const Batch& batch : input.operations) engine->Apply(batch);
  return Nanoseconds(Clock::now() - start).count();
}

}  // namespace

absl::StatusOr<std::vector<std::string>> SpellAlgorithms(
    const std::vector<std::string>& algorithms) {
  std::vector<std::string> spelled = algorithms.empty() ? AlgorithmNames() : algorithms;
  for (std::string& text : spelled) {
    ASSIGN_OR_RETURN(const AlgorithmSpec spec, AlgorithmSpec::Parse(text));
    text = spec.ToString();
  }
  return spelled;
}

Trial RunTrial(const std::string& algorithm, const TrialInput& input) {
  const AlgorithmSpec spec = *AlgorithmSpec::Parse(algorithm);
  Trial trial{.algorithm = algorithm};
  TimeEachOperation(spec, input, trial);
  if (trial.finished && trial.mean < kDistortedBelow) {
    trial.mean = TimeWholeStream(spec, input) / static_cast<double>(trial.operations);
  }
  return trial;
}

}  // namespace reachd::embedded
