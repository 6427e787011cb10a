#include <malloc.h>

#include <thread>

#include "base/errors.h"
#include "client/formats/batch_file.h"
#include "server/engine/engine.h"
#include "server/runtime/limits.h"
#include "tests/bench/workload.h"

namespace reach::bench {
using reachd::AlgorithmSpec;

namespace {

// Without what the allocator merely keeps.
uint64_t MemoryInUse() {
  malloc_trim(0);
  std::this_thread::sleep_for(std::chrono::milliseconds(20));  // The last reading may be 10 ms old.
  return reachd::ResidentBytes();
}

}  // namespace

absl::StatusOr<Report> RunEngine(const Options& options) {
  const bool storage_only = options.algorithm == "none";
  ASSIGN_OR_RETURN(const AlgorithmSpec algorithm,
                   storage_only ? AlgorithmSpec::None() : AlgorithmSpec::Parse(options.algorithm));
  ASSIGN_OR_RETURN(const Workload workload, ReadWorkload(options));
  const std::vector<Batch> operations =
      options.names ? WithNames(workload.operations) : workload.operations;

  // Like the paper and the peers: the graph first, then Initialize.
  Report report;
  reachd::Engine engine({.algorithm = AlgorithmSpec::None()});
  engine.AddSource(options.names ? "v0" : "0");
  const Stopwatch loading;
  for (const Batch& batch : workload.edges)
    engine.Apply(options.names ? WithNames({batch})[0] : batch);
  engine.SetAlgorithm(algorithm);
  const double load_seconds = loading.seconds();

  const uint64_t memory_without_views = options.views > 0 ? MemoryInUse() : 0;
  for (uint64_t v = 1; v <= options.views; ++v)
    engine.AddView({std::to_string(v), v, /*backward=*/v % 2 == 0, {std::to_string(v)}});
  reachd::AnswerTable answers;  // As a server would hold them.
  if (reachd::AnswerPatch patch; options.views > 0) answers.Apply(patch = engine.TakePatch(true));

  const reachd::WorkCounters before = engine.work();
  std::vector<BatchResult> results;
  results.reserve(operations.size());
  const Stopwatch running;
  for (const Batch& batch : operations) results.push_back(engine.Apply(batch));
  const auto count = static_cast<double>(CountOperations(operations));
  report.Add("ns_per_op", running.nanoseconds() / count);
  report.Add("scanned_per_op",
             static_cast<double>(engine.work().scanned() - before.scanned()) / count);
  report.Add("recomputations", static_cast<double>(engine.work().recomputations));
  report.Add("load_seconds", load_seconds);
  if (options.views > 0) {
    report.Add("view_bytes_per_vertex",
               static_cast<double>(MemoryInUse() - memory_without_views) /
                   static_cast<double>(options.views * engine.vertex_count()));
  }
  if (const reachd::PairIndex* index = engine.pair_index()) {
    report.Add("supports", static_cast<double>(index->support_count()));
    report.Add("has_bounds", index->has_bounds() ? 1 : 0);
  }
  if (!storage_only) report.answers_sha256 = DigestAnswers(workload.operations, results);
  return report;
}

}  // namespace reach::bench
