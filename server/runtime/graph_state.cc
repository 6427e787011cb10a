#include "server/runtime/graph_state.h"

#include <utility>

#include "reach/details.h"
#include "reach/errors.h"
#include "reach/text.h"

namespace reachd {

GraphState::GraphState(const GraphDefinition& definition, std::string incarnation,
                       std::stop_token stop)
    : summary_{.name = definition.name,
               .algorithm = definition.engine.algorithm.ToString(),
               .parallel_edges = definition.engine.parallel_edges,
               .incarnation = std::move(incarnation)},
      engine_(definition.engine, std::move(stop)) {
  for (const std::string& source : definition.sources) engine_.AddSource(source);
}

absl::StatusOr<reach::BatchResult> GraphState::Apply(const reach::Batch& batch) {
  RETURN_IF_ERROR(CheckConditions(batch.options));
  reach::BatchResult result = engine_.Apply(batch);
  if (batch.HasUpdates()) {
    ++summary_.revision;
    image_.reset();
  }
  return Stamped(std::move(result));
}

absl::StatusOr<reach::BatchResult> GraphState::Try(const reach::Batch& batch) {
  RETURN_IF_ERROR(CheckConditions(batch.options));
  return Stamped(engine_.Try(batch));
}

absl::Status GraphState::CheckConditions(const reach::BatchOptions& options) const {
  if (!options.expected_incarnation.empty() && options.expected_incarnation != incarnation()) {
    return reach::Error(absl::StatusCode::kFailedPrecondition,
                        "graph {} has been replaced: its incarnation is {}, not {}", summary_.name,
                        incarnation(), reach::Quoted(options.expected_incarnation));
  }
  if (options.expected_revision && *options.expected_revision != revision()) {
    return reach::WithDetail(
        reach::Error(absl::StatusCode::kAborted,
                     "graph {} is at revision {}, not the expected {}; read it again and retry",
                     summary_.name, revision(), *options.expected_revision),
        reach::kRevisionDetail, revision());
  }
  return absl::OkStatus();
}

reach::BatchResult GraphState::Stamped(reach::BatchResult result) const {
  result.revision = revision();
  result.incarnation = incarnation();
  return result;
}

void GraphState::SetAlgorithm(const AlgorithmSpec& algorithm) {
  engine_.SetAlgorithm(algorithm);
  summary_.algorithm = algorithm.ToString();
}

std::shared_ptr<const GraphImage> GraphState::Image() {
  std::shared_ptr<const GraphImage> image = image_.lock();
  if (image == nullptr)
    image_ = image = std::make_shared<GraphImage>(engine_, /*with_reachability=*/true);
  return image;
}

PathFinder& GraphState::paths() {
  if (paths_ == nullptr) paths_ = std::make_unique<PathFinder>(engine_);
  return *paths_;
}

const GraphSummary& GraphState::Summarize() {
  summary_.vertices = engine_.vertex_count();
  summary_.edges = engine_.edge_count();
  summary_.source_count = engine_.source_count();
  summary_.work = engine_.work();
  return summary_;
}

}  // namespace reachd
