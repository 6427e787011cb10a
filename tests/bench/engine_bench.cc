#include "base/errors.h"
#include "client/formats/batch_file.h"
#include "server/engine/engine.h"
#include "server/memory/limit.h"
#include "tests/bench/workload.h"

namespace reach::bench {
using reachd::AlgorithmSpec;

namespace {

// Without what the allocator merely keeps.
uint64_t MemoryInUse() {
  reachd::ReturnFreeMemory();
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
  const auto count = static_cast<double>(CountOperations(operations));
  // Like a peer, it keeps just the answers.
  std::vector<uint8_t> reachable(CountOperations(operations));
  auto end = reachable.begin();
  const Stopwatch running;
  for (const Batch& batch : operations)
    end = std::ranges::copy(engine.Apply(batch).reachable, end).out;
  report.Add("ns_per_op", running.nanoseconds() / count);
  report.Add("scanned_per_op",
             static_cast<double>(engine.work().scanned() - before.scanned()) / count);
  report.Add("recomputations", static_cast<double>(engine.work().recomputations));
  report.Add("load_seconds", load_seconds);
  report.Add("counted_bytes", static_cast<double>(engine.shared().commons->own.bytes()));
  if (options.views > 0) {
    report.Add("view_bytes_per_vertex",
               static_cast<double>(MemoryInUse() - memory_without_views) /
                   static_cast<double>(options.views * engine.vertex_count()));
  }
  if (const reachd::PairIndex* index = engine.pair_index()) {
    report.Add("supports", static_cast<double>(index->support_count()));
    report.Add("has_bounds", index->has_bounds() ? 1 : 0);
  }
  std::vector<BatchResult> results;
  for (auto next = reachable.begin(); const Batch& batch : operations) {
    const auto first = std::exchange(next, next + static_cast<ptrdiff_t>(batch.CountQueries()));
    results.push_back({.reachable = {first, next}});
  }
  if (!storage_only) report.answers_sha256 = DigestAnswers(workload.operations, results);
  return report;
}

}  // namespace reach::bench
