#include "server/runtime/graph_state.h"

#include <algorithm>
#include <set>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "reach/details.h"
#include "server/journal/graph_errors.h"

namespace reachd {
namespace {

// Replaying a batch costs about this many operations on top of its own.
constexpr uint64_t kBatchCostInOperations = 32;

absl::Status TooManyVertices(const std::string& graph, uint64_t vertices, const Limits& limits) {
  return LimitHit(fmt::format("graph {} would have {} vertices", graph, vertices), "--max-vertices",
                  limits.max_vertices);
}

// From what graphs of random edges take.
uint64_t EstimateBytes(const Engine& engine) {
  constexpr uint64_t kEdgeBytes = 12;
  constexpr uint64_t kVertexBytes = 62;
  constexpr uint64_t kViewBytes = 13;
  return kEdgeBytes * engine.edge_count() + engine.names().text_bytes() +
         (kVertexBytes + kViewBytes * engine.views().size()) * engine.vertex_count();
}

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
      engine_({AlgorithmSpec::None(), head.settings.parallel_edges,
               [&limits](size_t bytes) { return CheckMemory(limits, bytes).ok(); }},
              std::move(stop)),
      producers_(std::move(head.producers), head.forgotten_up_to) {
  summary_.revision = head.revision;
  summary_.incomplete = head.incomplete;
  for (const ViewDefinition& view : head.views) engine_.AddView(view);
}

absl::StatusOr<reach::BatchResult> GraphState::Apply(const reach::Batch& batch) {
  const bool asks = summary_.incomplete && batch.CountQueries() > 0;
  ASSIGN_OR_RETURN(auto repeat, Admit(batch.options, batch.RaisesRevision(), asks));
  if (repeat) return std::move(*repeat);
  RETURN_IF_ERROR(FindView(batch.options.view).status());
  ASSIGN_OR_RETURN(reach::BatchResult result, ApplyWithinLimits(batch));
  Advance(batch, result);
  return result;
}

absl::StatusOr<std::optional<reach::BatchResult>> GraphState::Admit(
    const reach::BatchOptions& options, bool writes, bool asks) {
  RETURN_IF_ERROR(CheckIncarnation(summary_, options.expected_incarnation));
  if (options.expected_incarnation.empty() || asks) RETURN_IF_ERROR(CheckComplete());
  if (!options.producer_id.empty() && writes) {
    auto checked = producers_.Check(options);
    if (!checked.ok())
      return reach::WithDetail(checked.status(), reach::kRevisionDetail, revision());
    if (std::optional<reach::BatchResult>& repeat = *checked) {
      repeat->incarnation = incarnation();
      if (repeat->result_forgotten) repeat->revision = revision();
      repeat->changes_truncated = options.report_changes;
      return checked;
    }
  }
  RETURN_IF_ERROR(CheckRevision(options));
  return std::nullopt;
}

absl::StatusOr<reach::BatchResult> GraphState::ApplyWithinLimits(const reach::Batch& batch) {
  if (!batch.HasUpdates()) return engine_.Apply(batch);
  // Memory that a graph has freed stays with it, so it may always grow back to its former size.
  const absl::Status memory = CheckMemory(limits_);
  if (!memory.ok()) engine_.SaveMemory();
  const Engine::Size limit = {limits_.max_vertices, limits_.max_edges};
  Engine::Size reached;
  std::optional<reach::BatchResult> result =
      engine_.ApplyUpTo(batch,
                        memory.ok() ? limit
                                    : Engine::Size{std::min(limit.vertices, peak_.vertices),
                                                   std::min(limit.edges, peak_.edges)},
                        reached);
  if (result) return std::move(*result);
  if (reached.vertices > limit.vertices)
    return TooManyVertices(summary_.name, reached.vertices, limits_);
  if (reached.edges <= limit.edges) return memory;
  return LimitHit(fmt::format("graph {} would have {} edges", summary_.name, reached.edges),
                  "--max-edges", limit.edges);
}

absl::Status GraphState::Replay(const JournalEntry& entry) {
  reach::BatchResult result;
  if (entry.view_update) {
    if (const absl::Status fits = CheckViewUpdate(*entry.view_update); !fits.ok())
      return absl::DataLossError(fits.message());
    ApplyViewUpdate(*entry.view_update, entry.batch.options, result);
  } else {
    result = engine_.Apply(entry.batch);
    result.reachable = entry.reachable;
    Advance(entry.batch, result);
  }
  return absl::OkStatus();
}

void GraphState::Advance(const reach::Batch& batch, reach::BatchResult& result) {
  if (!batch.RaisesRevision()) return Stamp(result);
  changes_.changes = engine_.TakeChanges(changes_.views);
  if (batch.options.completes_graph) summary_.incomplete = false;
  RaiseRevision(batch.options, batch.size(), result);
}

void GraphState::RaiseRevision(const reach::BatchOptions& options, size_t operations,
                               reach::BatchResult& result) {
  changes_.revision = ++summary_.revision;
  Stamp(result);
  if (!options.producer_id.empty()) producers_.Record(options, result);
  operations_since_snapshot_ += operations + kBatchCostInOperations;
  dominators_.clear();
}

absl::StatusOr<View*> GraphState::FindView(const std::string& name) {
  if (View* view = engine_.FindView(name)) return view;
  return reach::Error(absl::StatusCode::kNotFound, "graph {} has no view {}", summary_.name,
                      reach::Quoted(name));
}

absl::StatusOr<reach::BatchResult> GraphState::UpdateView(ViewUpdate& update,
                                                          const reach::BatchOptions& options) {
  ASSIGN_OR_RETURN(auto repeat, Admit(options, /*writes=*/true, /*asks=*/false));
  if (repeat) return std::move(*repeat);
  RETURN_IF_ERROR(CheckViewUpdate(update));
  if (!update.drops) RETURN_IF_ERROR(CheckRoomForView(update.view));
  update.view.id = revision() + 1;
  reach::BatchResult result;
  ApplyViewUpdate(update, options, result);
  return result;
}

absl::Status GraphState::CheckViewUpdate(const ViewUpdate& update) {
  absl::Status found = FindView(update.view.name).status();
  if (update.drops) return found;
  if (found.ok()) {
    return reach::Error(absl::StatusCode::kAlreadyExists, "graph {} has a view {} already",
                        summary_.name, reach::Quoted(update.view.name));
  }
  if (update.view.sources.empty() && !summary_.incomplete)
    return reach::InvalidArgument("a view needs at least one source");
  if (engine_.views().size() < kMostViews) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kResourceExhausted,
                      "graph {} has {} views, which is the most; drop one first", summary_.name,
                      kMostViews);
}

absl::Status GraphState::CheckRoomForView(const ViewDefinition& view) {
  constexpr size_t kBytesPerSlot = 16;
  std::set<std::string_view> fresh;
  for (const std::string& source : view.sources) {
    if (engine_.Find(source) == kNoVertex) fresh.insert(source);
  }
  if (const size_t vertices = engine_.vertex_count() + fresh.size();
      !fresh.empty() && vertices > limits_.max_vertices) {
    return TooManyVertices(summary_.name, vertices, limits_);
  }
  return CheckMemory(limits_, kBytesPerSlot * engine_.graph().slots().size());
}

void GraphState::ApplyViewUpdate(const ViewUpdate& update, const reach::BatchOptions& options,
                                 reach::BatchResult& result) {
  changes_ = {.changes = std::make_shared<reach::Changes>()};
  if (update.drops) {
    const View& view = *engine_.FindView(update.view.name);
    changes_.views.push_back({.view = view.id});
    engine_.DropView(view);
  } else {
    engine_.AddView(update.view);
  }
  RaiseRevision(options, update.view.sources.size(), result);
}

absl::StatusOr<reach::BatchResult> GraphState::Try(const reach::Batch& batch) {
  RETURN_IF_ERROR(CheckIncarnation(summary_, batch.options.expected_incarnation));
  RETURN_IF_ERROR(CheckRevision(batch.options));
  RETURN_IF_ERROR(FindView(batch.options.view).status());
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

absl::StatusOr<GraphImage> GraphState::Image(GraphVersion::Use use, const View* view) {
  RETURN_IF_ERROR(CheckMemory(limits_, GraphImage::BytesFor(engine_)));
  return GraphImage::Of(engine_, use, view);
}

absl::StatusOr<std::shared_ptr<LazyDominators>> GraphState::DominatorTree(const View& view) {
  std::shared_ptr<LazyDominators>& tree = dominators_[view.id];
  if (tree != nullptr) return tree;
  RETURN_IF_ERROR(CheckRoomToHold(limits_, Dominators::BytesFor(engine_.graph())));
  return tree = std::make_shared<LazyDominators>();
}

bool GraphState::IsSnapshotDue(uint64_t overhead) const {
  return operations_since_snapshot_ + overhead > limits_.snapshot_after + SnapshotCost();
}

Snapshot GraphState::TakeSnapshot() {
  struct Reading {
    explicit Reading(Engine& engine)
        : view(GraphImage::Of(engine, {.forward = true, .essential = true})) {}
    const GraphImage view;
    GraphReader reader{view, /*with_vertices=*/true};
  };
  NoteSnapshot();
  return {.head = {.settings = {summary_.name, incarnation(), summary_.algorithm,
                                summary_.parallel_edges},
                   .revision = revision(),
                   .incomplete = summary_.incomplete,
                   .producers = producers_.Copy(),
                   .forgotten_up_to = producers_.forgotten_up_to(),
                   .views = engine_.DefineViews()},
          .next_batch = [reading = std::make_shared<Reading>(engine_)] {
            return reading->reader.NextBatch().value();  // An essential version cannot fail.
          }};
}

const GraphSummary& GraphState::Summarize() {
  summary_.vertices = engine_.vertex_count();
  summary_.edges = engine_.edge_count();
  summary_.source_count = engine_.source_count();
  summary_.work = engine_.work();
  summary_.bytes = EstimateBytes(engine_);
  peak_ = {std::max(peak_.vertices, summary_.vertices), std::max(peak_.edges, summary_.edges)};
  return summary_;
}

}  // namespace reachd
