#ifndef SERVER_RUNTIME_GRAPH_STATE_H_
#define SERVER_RUNTIME_GRAPH_STATE_H_

#include <cstdint>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "server/engine/engine.h"
#include "server/engine/graph_image.h"
#include "server/engine/path_finder.h"
#include "server/metrics/graph_report.h"

namespace reachd {

struct GraphDefinition {
  std::string name;
  std::vector<std::string> sources;
  EngineOptions engine;
};

// All that a graph's writer thread owns: the engine, and the revision that it is at.
// Not thread-safe.
class GraphState {
 public:
  // `stop` is the engine's.
  GraphState(const GraphDefinition& definition, std::string incarnation, std::stop_token stop);

  // Applies the batch if its conditions hold. The result has the changes if they are known.
  absl::StatusOr<reach::BatchResult> Apply(const reach::Batch& batch);
  absl::StatusOr<reach::BatchResult> Try(const reach::Batch& batch);

  void SetAlgorithm(const AlgorithmSpec& algorithm);

  // Readers of one revision share one image.
  std::shared_ptr<const GraphImage> Image();

  PathFinder& paths();
  Engine& engine() { return engine_; }
  const GraphSummary& Summarize();
  uint64_t revision() const { return summary_.revision; }
  const std::string& incarnation() const { return summary_.incarnation; }

 private:
  absl::Status CheckConditions(const reach::BatchOptions& options) const;
  reach::BatchResult Stamped(reach::BatchResult result) const;

  GraphSummary summary_;
  Engine engine_;
  std::unique_ptr<PathFinder> paths_;
  std::weak_ptr<const GraphImage> image_;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_GRAPH_STATE_H_
