#ifndef SERVER_EMBEDDED_EMBEDDED_H_
#define SERVER_EMBEDDED_EMBEDDED_H_

#include <array>
#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "reach/batch.h"

namespace grpc {
class Channel;
}

// reachd within another program's process. This is all that client/ may include of server/.
namespace reachd::embedded {

// The whole service, with its graphs in memory. It opens no port, writes no file and logs nothing.
// Thread-safe.
class Service {
 public:
  static std::unique_ptr<Service> Start();
  virtual ~Service() = default;

  // It must not be used after the service is gone.
  virtual std::shared_ptr<grpc::Channel> channel() const = 0;

  // The vertices of a graph that no edge leads to. Blocks.
  virtual absl::StatusOr<std::vector<std::string>> Roots(const std::string& graph) = 0;
};

struct TrialInput {
  std::vector<std::string> sources;
  bool parallel_edges = false;
  std::vector<reach::Batch> edges;
  std::vector<reach::Batch> operations;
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

// Checks the algorithms, and spells out their parameters. None stands for all.
absl::StatusOr<std::vector<std::string>> SpellAlgorithms(
    const std::vector<std::string>& algorithms);

// Times one of those on the engine alone. As in the paper, the initial graph is built first, and is
// not timed.
Trial RunTrial(const std::string& algorithm, const TrialInput& input);

}  // namespace reachd::embedded

#endif  // SERVER_EMBEDDED_EMBEDDED_H_
