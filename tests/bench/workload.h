#ifndef TESTS_BENCH_WORKLOAD_H_
#define TESTS_BENCH_WORKLOAD_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "reach/client.h"
#include "server/engine/engine.h"
#include "tests/bench/bench.h"

namespace reach::bench {

// STEM.edges and STEM.ops, in memory. The source is vertex 0.
struct Workload {
  std::vector<Batch> edges;
  std::vector<Batch> operations;
};

absl::StatusOr<Workload> ReadWorkload(const Options& options);

inline absl::StatusOr<reachd::AlgorithmSpec> AlgorithmOf(const Options& options) {
  return options.algorithm == "none" ? reachd::AlgorithmSpec::None()
                                     : reachd::AlgorithmSpec::Parse(options.algorithm);
}

// The nanoseconds of one breadth-first search of the whole graph, in this process.
double TimeSearch(const std::vector<Batch>& edges);

// The same batches, with "v42" for 42.
std::vector<Batch> WithNames(const std::vector<Batch>& batches);

// Queries about unknown vertices. They leave the graph alone, but make client and server allocate
// their buffers and open their flow-control windows, as if they had been running for a while.
std::vector<Batch> WarmUp(size_t batch_size);

// Returns the nanoseconds from the first batch sent to the last result received.
absl::StatusOr<double> StreamBatches(const Client& client, std::vector<Batch> batches,
                                     std::vector<BatchResult>& results);

std::string Sha256(std::string_view bytes);

// The digest of what `reach apply` would print.
std::string DigestAnswers(const std::vector<Batch>& operations,
                          const std::vector<BatchResult>& results);

// Compares with the row of `table` (workload, queries, reachable, sha256) that has the stem's name.
absl::Status CheckDigest(const std::string& table, const std::string& stem,
                         const std::string& digest);

}  // namespace reach::bench

#endif  // TESTS_BENCH_WORKLOAD_H_
