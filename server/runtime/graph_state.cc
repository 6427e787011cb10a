#include "server/runtime/graph_state.h"

#include <algorithm>
#include <set>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "reach/details.h"
#include "server/journal/graph_errors.h"
#include "server/questions/graph_image.h"

namespace reachd {
namespace {

// Replaying a batch costs about this many operations on top of its own.
constexpr uint64_t kBatchCostInOperations = 32;

absl::Status TooManyVertices(const std::string& graph, uint64_t vertices, const Limits& limits) {
  return LimitHit(fmt::format("graph {} would have {} vertices", graph, vertices), "--max-vertices",
                  limits.max_vertices);
}

}  // namespace

GraphSummary SummaryOf(const GraphSettings& settings) {
  return {.name = settings.name,
          .algorithm = settings.algorithm,
          .parallel_edges = settings.parallel_edges,
          .incarnation = settings.incarnation};
}

void FillMemory(const GraphCommons& commons, GraphSummary& summary) {
  constexpr uint64_t kStep = uint64_t{64} << 10;
  const uint64_t reads = commons.reads.bytes();
  summary.read_memory_bytes = reads / kStep * kStep;
  summary.memory_bytes = (commons.own.bytes() + reads + kStep - 1) / kStep * kStep;
}

GraphState::GraphState(SnapshotHead head, const Host& host)
    : limits_(host.limits),
      summary_(SummaryOf(head.settings)),
      engine_({AlgorithmSpec::None(), head.settings.parallel_edges, head.acyclic,
               [this](size_t bytes) { return CheckMemory(limits_.max_memory, bytes).ok(); },
               host.commons, host.wake},
              host.stop),
      producers_(std::move(head.producers), head.forgotten_up_to),
      checkpoints_(std::move(head.checkpoints)),
      first_revision_(head.revision) {
  summary_.revision = head.revision;
  summary_.incomplete = head.incomplete;
  summary_.acyclic = head.acyclic;
  for (const ViewDefinition& view : head.views) engine_.AddView(view);
}

absl::StatusOr<reach::BatchResult> GraphState::Apply(const reach::Batch& batch,
                                                     const Interruption& interruption,
                                                     std::vector<OpenPair>* open_pairs) {
  const bool asks = summary_.incomplete && batch.CountQueries() > 0;
  ASSIGN_OR_RETURN(auto repeat, Admit(batch.options, batch.RaisesRevision(), asks));
  if (repeat) return std::move(*repeat);
  RETURN_IF_ERROR(FindView(batch.options.view).status());

  const bool updates = batch.HasUpdates();
  if (updates) RETURN_IF_ERROR(CheckFits(batch));
  const absl::Status memory = updates ? MakeRoom() : absl::OkStatus();
  const Size before = size();
  const bool may_be_refused =
      updates && !CheckGrowth(before,
                              {before.vertices + 2 * batch.size(), before.edges + batch.size(),
                               before.shares + batch.size()},
                              memory)
                      .ok();
  const bool may_be_ended =
      interruption && (!updates || batch.Count(reach::OperationKind::kQueryPair) > 0);
  const bool is_tentative = batch.RaisesRevision()
                                ? may_be_refused || (updates && (may_be_ended || summary_.acyclic))
                                : open_pairs != nullptr;

  Transaction transaction(engine_, batch,
                          is_tentative ? Transaction::kTentative : Transaction::kFinal);
  RETURN_IF_ERROR(transaction.Run(may_be_ended ? interruption : nullptr));
  if (may_be_refused)
    RETURN_IF_ERROR(
        CheckGrowth(before, {transaction.CountVertices(), size().edges, size().shares}, memory));
  if (open_pairs != nullptr) *open_pairs = std::move(transaction.open_pairs());
  reach::BatchResult result = transaction.Commit();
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
  RETURN_IF_ERROR(CheckExpectations(options));
  return std::nullopt;
}

GraphState::Size GraphState::size() const {
  return {engine_.vertex_count(), engine_.edge_count(), engine_.kinds().CountShares()};
}

absl::Status GraphState::CheckFits(const reach::Batch& batch) {
  if (summary_.parallel_edges && batch.traits().has_ttls()) {
    return reach::InvalidArgument("graph {} has parallel edges, and so takes no TTL",
                                  summary_.name);
  }
  const size_t most = engine_.MostBytesFor(batch);
  if (most == 0 || CheckMemory(limits_.max_memory, most).ok()) return absl::OkStatus();
  const size_t bytes = engine_.BytesFor(batch);
  return bytes == 0 ? absl::OkStatus() : MakeRoom(bytes);
}

absl::Status GraphState::CheckGrowth(Size before, Size after, const absl::Status& memory) const {
  if (after.vertices > std::max(before.vertices, limits_.max_vertices))
    return TooManyVertices(summary_.name, after.vertices, limits_);
  if (after.edges > std::max(before.edges, limits_.max_edges)) {
    return LimitHit(fmt::format("graph {} would have {} edges", summary_.name, after.edges),
                    "--max-edges", limits_.max_edges);
  }
  // Memory that a graph has freed stays with it, so it may always grow back to its former size.
  const bool has_room = after.vertices <= std::max(before.vertices, peak_.vertices) &&
                        after.edges <= std::max(before.edges, peak_.edges) &&
                        after.shares <= std::max(before.shares, peak_.shares);
  return has_room ? absl::OkStatus() : memory;
}

absl::Status GraphState::MakeRoom(uint64_t bytes) {
  if (CheckMemory(limits_.max_memory, bytes).ok()) return absl::OkStatus();
  ReturnFreeMemoryIfDue(limits_.max_memory - std::min(limits_.max_memory, bytes));
  if (CheckMemory(limits_.max_memory, bytes).ok()) return absl::OkStatus();
  leftovers_ = {};
  // Work that merely does not fit is no reason to end the reads of others.
  if (!CheckMemory(limits_.max_memory).ok()) engine_.SaveMemory();
  return CheckMemory(limits_.max_memory, bytes);
}

// The batch before may have saved much for long reads, and no other may come to notice.
bool GraphState::DoChores() {
  if (engine_.shared().saved.bytes() > 0) MakeRoom().IgnoreError();
  return engine_.DoChores();
}

void GraphState::DropIdleBookmarks() {
  if (!std::exchange(leftovers_.has_paged, false)) leftovers_.bookmarks.reset();
}

uint64_t GraphState::next_deadline() const {
  return summary_.incomplete ? UINT64_MAX : engine_.deadlines().next().value_or(UINT64_MAX);
}

uint64_t GraphState::Now() const {
  return limits_.clock().time_since_epoch() / std::chrono::milliseconds(1);
}

void GraphState::AddToSnapshot(const reach::Batch& batch) {
  engine_.Apply(batch);
  engine_.DateKinds(revision());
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
  changes_.views = engine_.TakeChanges();
  if (batch.options.completes_graph && std::exchange(summary_.incomplete, false))
    may_be_overdue_ = next_deadline() <= Now();
  RaiseRevision(batch.options, batch.size(), result);
}

void GraphState::RaiseRevision(const reach::BatchOptions& options, size_t operations,
                               reach::BatchResult& result) {
  changes_.revision = ++summary_.revision;
  Stamp(result);
  if (!options.producer_id.empty()) producers_.Record(options, result);
  if (options.checkpoint) checkpoints_.Set(*options.checkpoint);
  operations_since_snapshot_ += operations + kBatchCostInOperations;
  engine_.DateKinds(revision());
  leftovers_.trees.clear();
}

absl::StatusOr<const View*> GraphState::FindView(const std::string& name) {
  if (const View* view = engine_.FindView(name)) return view;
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
  if (update.view.follows_graph && (update.view.backward || !update.view.sources.empty()))
    return reach::InvalidArgument(
        "a view that follows the graph has no sources, and goes forwards");
  if (update.view.sources.empty() && !update.view.follows_graph && !summary_.incomplete)
    return reach::InvalidArgument("a view needs at least one source, or follows_graph");
  if (engine_.named_views().size() < kMostViews) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kResourceExhausted,
                      "graph {} has {} views, which is the most; drop one first", summary_.name,
                      kMostViews);
}

absl::Status GraphState::CheckRoomForView(const ViewDefinition& view) {
  std::set<std::string_view> fresh;
  for (const std::string& source : view.sources) {
    if (engine_.Find(source) == kNoVertex) fresh.insert(source);
  }
  if (const size_t vertices = engine_.vertex_count() + fresh.size();
      !fresh.empty() && vertices > limits_.max_vertices) {
    return TooManyVertices(summary_.name, vertices, limits_);
  }
  constexpr size_t kBytesPerVertex = 128;
  return MakeRoom(running_.BytesFor(engine_.graph()) + BytesOfNames(view.sources) +
                  kBytesPerVertex * fresh.size());
}

void GraphState::ApplyViewUpdate(const ViewUpdate& update, const reach::BatchOptions& options,
                                 reach::BatchResult& result) {
  changes_.views.emplace();
  if (update.drops) {
    const View& view = *engine_.FindView(update.view.name);
    changes_.views->push_back({.view = view.id});
    engine_.DropView(view);
  } else {
    engine_.AddView(update.view);
  }
  RaiseRevision(options, update.view.sources.size(), result);
}

absl::StatusOr<Asking> GraphState::Ask(const std::string& view, const reach::KindFilter& filter,
                                       Interruption interruption) {
  RETURN_IF_ERROR(CheckComplete());
  ASSIGN_OR_RETURN(const View* asked, FindView(view));
  return Asking{engine_,
                *asked,
                Summarize(),
                leftovers_,
                std::move(interruption),
                limits_.max_memory,
                engine_.kinds().HiddenBy(filter),
                Now()};
}

absl::Status GraphState::CheckTrial(const reach::Batch& batch) {
  RETURN_IF_ERROR(CheckIncarnation(summary_, batch.options.expected_incarnation));
  RETURN_IF_ERROR(CheckExpectations(batch.options));
  return CheckFits(batch);
}

absl::Status CheckIncarnation(const GraphSummary& graph, const std::string& expected) {
  if (expected.empty() || expected == graph.incarnation) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kFailedPrecondition,
                      "graph {} has been replaced: its incarnation is {}, not {}", graph.name,
                      graph.incarnation, reach::Quoted(expected));
}

absl::Status GraphState::CheckExpectations(const reach::BatchOptions& options) const {
  if (options.checkpoint) RETURN_IF_ERROR(checkpoints_.Check(*options.checkpoint));
  const uint64_t expected = options.expected_revision.value_or(revision());
  if (expected == revision()) return absl::OkStatus();
  const std::string& kind = options.expected_for_kind;
  if (!kind.empty() && expected < revision() &&
      expected >= std::max(first_revision_, engine_.kinds().LastChangeOf(kind)))
    return absl::OkStatus();
  return reach::WithDetail(
      reach::Error(absl::StatusCode::kAborted,
                   "graph {} is at revision {}, not the expected {}; read it again and retry",
                   summary_.name, revision(), expected),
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

absl::Status GraphState::SetAlgorithm(const AlgorithmSpec& algorithm) {
  const size_t before = running_.BytesFor(engine_.graph());
  if (const size_t after = algorithm.BytesFor(engine_.graph()); after > before)
    RETURN_IF_ERROR(MakeRoom((after - before) * engine_.views().size()));
  engine_.SetAlgorithm(running_ = algorithm);
  summary_.algorithm = algorithm.ToString();
  return absl::OkStatus();
}

void GraphState::RunAlgorithm(const AlgorithmSpec& algorithm) {
  if (running_.ToString() != algorithm.ToString()) engine_.SetAlgorithm(running_ = algorithm);
}

bool GraphState::IsSnapshotDue(const GraphJournal& journal) const {
  return operations_since_snapshot_ + journal.Overhead() >
         journal.Allowance(limits_.snapshot_after + SnapshotCost());
}

Snapshot GraphState::TakeSnapshot() {
  struct Reading {
    explicit Reading(Engine& engine)
        : view(GraphImage::Of(engine, engine.main_view(), {.forward = true, .essential = true})) {}
    const GraphImage view;
    GraphReader reader{view, /*with_vertices=*/true};
  };
  NoteSnapshot();
  return {
      .head = {.settings = {summary_.name, incarnation(), summary_.algorithm,
                            summary_.parallel_edges},
               .revision = revision(),
               .incomplete = summary_.incomplete,
               .producers = producers_.Copy(),
               .forgotten_up_to = producers_.forgotten_up_to(),
               .views = engine_.DefineNamedViews(),
               .acyclic = summary_.acyclic,
               .checkpoints = *checkpoints_.values(),
               .needs_version_3 = engine_.kinds().CountNamed() + engine_.deadlines().count() > 0 ||
                                  !engine_.graph().marks().empty()},
      .next_batch = [reading = std::make_shared<Reading>(engine_)] {
        return reading->reader.NextBatch().value();  // An essential version cannot fail.
      }};
}

const GraphSummary& GraphState::Summarize() {
  summary_.vertices = engine_.vertex_count();
  summary_.edges = engine_.edge_count();
  summary_.source_count = engine_.graph().CountSources(engine_.main_view().origin);
  summary_.work = engine_.work();
  summary_.named_kinds = engine_.kinds().CountNamed();
  summary_.deadlines = engine_.deadlines().count();
  summary_.down = engine_.graph().marks().all().size();
  summary_.checkpoints = checkpoints_.values();
  producers_charge_.Set(producers_.bytes() + checkpoints_.bytes());
  FillMemory(*engine_.shared().commons, summary_);
  peak_ = {std::max(peak_.vertices, summary_.vertices), std::max(peak_.edges, summary_.edges),
           std::max(peak_.shares, size().shares)};
  return summary_;
}

}  // namespace reachd
