#include "base/errors.h"
#include "client/formats/batch_file.h"
#include "server/engine/engine.h"
#include "tests/bench/workload.h"

namespace reach::bench {
using reachd::AlgorithmSpec;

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
  if (!storage_only) report.answers_sha256 = DigestAnswers(workload.operations, results);
  return report;
}

}  // namespace reach::bench
