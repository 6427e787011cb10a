#include "server/runtime/graph_state.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "reach/details.h"
#include "server/journal/graph_errors.h"

namespace reachd {
namespace {

// Replaying a batch costs about this many operations on top of its own.
constexpr uint64_t kBatchCostInOperations = 32;

}  // namespace

GraphSummary SummaryOf(const GraphSettings& settings) {
  return {.name = settings.name,
          .algorithm = settings.algorithm,
          .parallel_edges = settings.parallel_edges,
          .incarnation = settings.incarnation};
}

GraphState::GraphState(SnapshotHead head, const Limits& limits, std::stop_token stop)
    : limits_(limits),
      summary_(SummaryOf(head.settings)),
      engine_({AlgorithmSpec::None(), head.settings.parallel_edges}, std::move(stop)),
      producers_(std::move(head.producers), head.forgotten_up_to) {
  summary_.revision = head.revision;
  summary_.incomplete = head.incomplete;
}

absl::StatusOr<reach::BatchResult> GraphState::Apply(const reach::Batch& batch) {
  const reach::BatchOptions& options = batch.options;
  RETURN_IF_ERROR(CheckIncarnation(summary_, options.expected_incarnation));
  if (summary_.incomplete &&
      (options.expected_incarnation.empty() || batch.Count(reach::OperationKind::kQuery) > 0)) {
    return CheckComplete();
  }
  if (!options.producer_id.empty() && batch.RaisesRevision()) {
    auto checked = producers_.Check(options);
    if (!checked.ok())
      return reach::WithDetail(checked.status(), reach::kRevisionDetail, revision());
    if (std::optional<reach::BatchResult>& repeat = *checked) {
      repeat->incarnation = incarnation();
      if (repeat->result_forgotten) repeat->revision = revision();
      repeat->changes_truncated = options.report_changes;
      return std::move(*repeat);
    }
  }
  RETURN_IF_ERROR(CheckRevision(options));
  ASSIGN_OR_RETURN(reach::BatchResult result, ApplyWithinLimits(batch));
  Advance(batch, result);
  return result;
}

absl::StatusOr<reach::BatchResult> GraphState::ApplyWithinLimits(const reach::Batch& batch) {
  if (!batch.HasUpdates()) return engine_.Apply(batch);
  // Memory that a graph has freed stays with it, so it may always grow back to its former size.
  const absl::Status memory = CheckMemory(limits_);
  if (!memory.ok()) engine_.ExpireLargeVersions();
  const Engine::Size limit = {limits_.max_vertices, limits_.max_edges};
  Engine::Size reached;
  std::optional<reach::BatchResult> result =
      engine_.ApplyUpTo(batch,
                        memory.ok() ? limit
                                    : Engine::Size{std::min(limit.vertices, peak_.vertices),
                                                   std::min(limit.edges, peak_.edges)},
                        reached);
  if (result) return std::move(*result);
  if (reached.vertices > limit.vertices) {
    return LimitHit(fmt::format("graph {} would have {} vertices", summary_.name, reached.vertices),
                    "--max-vertices", limit.vertices);
  }
  if (reached.edges <= limit.edges) return memory;
  return LimitHit(fmt::format("graph {} would have {} edges", summary_.name, reached.edges),
                  "--max-edges", limit.edges);
}

reach::BatchResult GraphState::Replay(const JournalEntry& entry) {
  reach::BatchResult result = engine_.Apply(entry.batch);
  result.reachable = entry.reachable;
  Advance(entry.batch, result);
  return result;
}

void GraphState::Advance(const reach::Batch& batch, reach::BatchResult& result) {
  if (!batch.RaisesRevision()) return Stamp(result);
  ++summary_.revision;
  Stamp(result);
  if (batch.options.completes_graph) summary_.incomplete = false;
  if (!batch.options.producer_id.empty()) producers_.Record(batch.options, result);
  operations_since_snapshot_ += batch.size() + kBatchCostInOperations;
  dominators_.reset();
}

absl::StatusOr<reach::BatchResult> GraphState::Try(const reach::Batch& batch) {
  RETURN_IF_ERROR(CheckIncarnation(summary_, batch.options.expected_incarnation));
  RETURN_IF_ERROR(CheckRevision(batch.options));
  reach::BatchResult result = engine_.Try(batch);
  Stamp(result);
  return result;
}

absl::Status CheckIncarnation(const GraphSummary& graph, const std::string& expected) {
  if (expected.empty() || expected == graph.incarnation) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kFailedPrecondition,
                      "graph {} has been replaced: its incarnation is {}, not {}", graph.name,
                      graph.incarnation, reach::Quoted(expected));
}

absl::Status GraphState::CheckRevision(const reach::BatchOptions& options) const {
  if (options.expected_revision.value_or(revision()) == revision()) return absl::OkStatus();
  return reach::WithDetail(
      reach::Error(absl::StatusCode::kAborted,
                   "graph {} is at revision {}, not the expected {}; read it again and retry",
                   summary_.name, revision(), *options.expected_revision),
      reach::kRevisionDetail, revision());
}

absl::Status GraphState::CheckComplete() const {
  if (!summary_.incomplete) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kFailedPrecondition,
                      "graph {} is still being restored; if that was given up, drop it",
                      summary_.name);
}

void GraphState::Stamp(reach::BatchResult& result) const {
  result.revision = revision();
  result.incarnation = incarnation();
}

void GraphState::SetAlgorithm(const AlgorithmSpec& algorithm) {
  engine_.SetAlgorithm(algorithm);
  summary_.algorithm = running_ = algorithm.ToString();
}

void GraphState::RunAlgorithm(const AlgorithmSpec& algorithm) {
  if (std::exchange(running_, algorithm.ToString()) != algorithm.ToString()) {
    engine_.SetAlgorithm(algorithm);
  }
}

absl::StatusOr<GraphView> GraphState::View(GraphVersion::Use use) {
  RETURN_IF_ERROR(CheckMemory(limits_, GraphView::BytesFor(engine_)));
  return GraphView::Of(engine_, use);
}

absl::StatusOr<std::shared_ptr<LazyDominators>> GraphState::DominatorTree() {
  if (dominators_ != nullptr) return dominators_;
  RETURN_IF_ERROR(CheckRoomToHold(limits_, Dominators::BytesFor(engine_.graph())));
  return dominators_ = std::make_shared<LazyDominators>();
}

bool GraphState::IsSnapshotDue(uint64_t overhead) const {
  return operations_since_snapshot_ + overhead >
         limits_.snapshot_after + 2 * engine_.edge_count() + engine_.vertex_count();
}

Snapshot GraphState::TakeSnapshot() {
  struct Reading {
    explicit Reading(Engine& engine)
        : view(GraphView::Of(engine, {.forward = true, .essential = true})) {}
    const GraphView view;
    GraphReader reader{view, /*with_vertices=*/true};
  };
  NoteSnapshot();
  return {.head = {.settings = {summary_.name, incarnation(), summary_.algorithm,
                                summary_.parallel_edges},
                   .revision = revision(),
                   .incomplete = summary_.incomplete,
                   .producers = producers_.Copy(),
                   .forgotten_up_to = producers_.forgotten_up_to()},
          .next_batch = [reading = std::make_shared<Reading>(engine_)] {
            return reading->reader.NextBatch().value();  // An essential version cannot fail.
          }};
}

const GraphSummary& GraphState::Summarize() {
  summary_.vertices = engine_.vertex_count();
  summary_.edges = engine_.edge_count();
  summary_.source_count = engine_.source_count();
  summary_.work = engine_.work();
  peak_ = {std::max(peak_.vertices, summary_.vertices), std::max(peak_.edges, summary_.edges)};
  return summary_;
}

}  // namespace reachd
