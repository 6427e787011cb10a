#ifndef TESTS_BENCH_BENCH_H_
#define TESTS_BENCH_BENCH_H_

#include <algorithm>
#include <chrono>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace reach::bench {

inline constexpr const char* kGraph = "bench";

// What the command line says; main.cc explains each field.
struct Options {
  std::string stem;
  std::string algorithm = "local";
  size_t batch_size = 0;
  bool names = false;
  uint64_t views = 0;
  uint64_t kinds = 0;
  std::string half;
  bool ttl = false;
  bool plain = false;
  bool watch = false;
  std::string sync;
  std::string expected;
  bool json = false;

  std::string nats_server;
  bool forwarded = false;
  size_t graphs = 1000;

  std::vector<std::string> stems;
  std::vector<std::string> ours;
  std::vector<std::string> peers;
  int runs = 3;
  int time_limit = 120;

  uint64_t updates = 100'000'000;
  std::string churn = "fixed";
};

// What a benchmark found.
struct Report {
  void Add(std::string name, double value) { figures.emplace_back(std::move(name), value); }

  std::vector<std::pair<std::string, double>> figures;
  std::string answers_sha256;  // Empty if there are no answers to check.
};

using Benchmark = absl::StatusOr<Report>(const Options&);

Benchmark RunEngine;                       // engine_bench.cc
Benchmark RunSearch;                       // search_bench.cc
Benchmark RunImpact;                       // impact_bench.cc
Benchmark RunCycles, RunAcyclic, RunDown;  // trouble_bench.cc
Benchmark RunSteady;                       // steady_bench.cc
Benchmark RunGrpc, RunApply;               // stream_bench.cc
Benchmark RunRestart, RunSnapshot;         // durability_bench.cc
Benchmark RunCluster, RunFailover;         // cluster_bench.cc
Benchmark RunManyGraphs;                   // many_graphs_bench.cc
Benchmark RunPostgres;                     // postgres_bench.cc
Benchmark RunWaits;                        // waits_bench.cc
Benchmark RunClicks;                       // waits_bench.cc
Benchmark RunUnary;                        // unary_bench.cc
absl::Status RunVersus(const Options&);    // versus.cc

// 100 gives the largest.
inline double Percentile(std::vector<double> values, size_t percent) {
  std::ranges::sort(values);
  return values[std::min(values.size() * percent / 100, values.size() - 1)];
}

class Stopwatch {
 public:
  double nanoseconds() const {
    return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start_)
        .count();
  }
  double seconds() const { return nanoseconds() / 1e9; }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace reach::bench

#endif  // TESTS_BENCH_BENCH_H_
