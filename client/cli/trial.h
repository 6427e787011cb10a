#ifndef CLIENT_CLI_TRIAL_H_
#define CLIENT_CLI_TRIAL_H_

#include <array>
#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "reach/batch.h"
#include "server/engine/engine.h"

namespace reach::cli {

// What `reach compare` runs each algorithm on.
struct TrialInput {
  std::vector<std::string> sources;
  bool parallel_edges = false;
  std::vector<Batch> edges;
  std::vector<Batch> operations;
  std::chrono::duration<double> time_limit{};
};

// How one algorithm did. Times are in nanoseconds.
struct Trial {
  struct Kind {
    uint64_t count = 0;
    double mean = 0;
  };

  std::string algorithm;
  size_t position = 0;    // Among the algorithms that were asked for.
  bool finished = false;  // If not, the rest is about the operations that it got through.
  uint64_t operations = 0;
  std::array<Kind, 3> kinds;  // Insertions, deletions, queries.
  double mean = 0;
  double slowest = 0;
  uint64_t recomputations = 0;
  std::vector<uint8_t> answers;
};

// Runs in this process. As in the paper, the initial graph is built first, and is not timed.
Trial RunTrial(const reachd::AlgorithmSpec& algorithm, const TrialInput& input);

}  // namespace reach::cli

#endif  // CLIENT_CLI_TRIAL_H_
