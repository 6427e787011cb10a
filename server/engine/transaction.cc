#include "server/engine/transaction.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "server/threads/give_way.h"

namespace reachd {
namespace {

using reach::OperationKind;

// Operations run in groups, and memory is requested for the two groups that follow.
constexpr size_t kGroup = 16;

// A graph of this many cache lines stays in a core's own cache, so most prefetching would only
// cost.
constexpr size_t kCachedSize = 16384;

// Names are resolved in stretches that are normally far shorter than OperationTimer::kStall.
constexpr size_t kResolveStretch = 128;

// What pair queries may scan on the writer, if they can be left open: about as much as a batch of
// their number would take otherwise.
constexpr uint64_t kStepsForPairs = 32768;
constexpr uint64_t kStepsPerPair = 32;

// Each version saves what the batch changes after it, so beyond this many, pairs are not left open.
constexpr size_t kMostOpenVersions = 8;

// A large batch takes milliseconds, and a thread with a query may be waiting for this core.
void GiveWayAfter(size_t operations) {
  if (operations % 2048 == 0 && operations > 0) GiveWay();
}

}  // namespace

Transaction::Transaction(Engine& engine, const reach::Batch& batch, Kind kind)
    : engine_(engine), batch_(batch), kind_(kind) {
  const size_t pairs = queries_ > 0 ? batch.Count(OperationKind::kQueryPair) : 0;
  if (kind == kTrial || (kind == kTentative && !is_open_))
    pair_steps_left_ = kStepsForPairs + kStepsPerPair * pairs;
  if (!is_open_) return;
  PairIndex* const index = pairs > 0        ? &engine.pairs()
                           : kind == kTrial ? nullptr
                                            : engine.pairs_.get();
  editor_.Begin(/*is_undoable=*/kind != kFinal, index);
  if (kind == kTrial) views_.Tell({&asked_});
  for (View* view : views_.told()) {
    if (tracks_ && !view->is_tracked) view->FindChanges();
    view->is_tracked = tracks_;
    has_checkpoints_ = kind != kFinal && view->algorithm->Checkpoint();
  }
}

Transaction::~Transaction() {
  if (is_open_ && !engine_.shop_.stop.stop_requested()) RollBack();
}

// ---- Running ----

absl::Status Transaction::Run(const Interruption& interruption) {
  timer_.BeginBatch(batch_.size());
  const bool has_traits = !batch_.traits().empty();
  if (has_traits) RETURN_IF_ERROR(engine_.resolver_.ResolveKinds(batch_, keeps_ttls_));
  Resolve();
  result_.reachable.reserve(queries_);
  RETURN_IF_ERROR(has_traits ? RunAll<true>(interruption) : RunAll<false>(interruption));
  return engine_.order_ != nullptr && is_open_ && kind_ != kFinal ? CheckAcyclic()
                                                                  : absl::OkStatus();
}

absl::Status Transaction::CheckAcyclic() {
  const std::vector<VertexId> cycle = engine_.order_->FindCycle();
  if (cycle.empty()) return absl::OkStatus();
  const auto name_at = [&](size_t i) { return engine_.names().NameOf(cycle[i]).ToString(); };
  return reach::Error(absl::StatusCode::kFailedPrecondition,
                      "the graph is acyclic, and the batch would leave the cycle {}",
                      reach::SpellCycle(cycle.size(), name_at));
}

void Transaction::Resolve() {
  engine_.resolved_.resize(std::max(engine_.resolved_.size(), batch_.size()));
  for (size_t first = 0; first < batch_.size(); first += kResolveStretch) {
    GiveWayAfter(first);
    const size_t count = std::min(kResolveStretch, batch_.size() - first);
    engine_.resolver_.Resolve(batch_, first, std::span(engine_.resolved_).subspan(first, count));
    if (batch_.size() > kResolveStretch) timer_.Checkpoint(TimedKind::kInsert);
  }
}

template <bool kHasTraits>
[[gnu::flatten]] absl::Status Transaction::RunAll(const Interruption& interruption) {
  const Digraph& graph = engine_.graph();
  const std::span<const Edge> edges(engine_.resolved_.data(), batch_.size());
  const std::span<const OperationKind> kinds = batch_.kinds();
  const bool prefetch =
      graph.vertex_count() * views_.told().size() + graph.edge_count() / 8 > kCachedSize;
  const auto group = [edges](size_t first) {
    first = std::min(first, edges.size());
    return edges.subspan(first, std::min(kGroup, edges.size() - first));
  };
  const auto request = [&](std::span<const Edge> far, std::span<const Edge> near) {
    graph.PrefetchUpdates(far, near);
    views_.PrefetchUpdates(far, near);
    if (engine_.pairs_ != nullptr) engine_.pairs_->PrefetchUpdates(far, near);
  };
  if (prefetch) {
    request(group(0), {});
    request(group(kGroup), group(0));
  }
  for (size_t first = 0; first < edges.size(); first += kGroup) {
    GiveWayAfter(first);
    if (prefetch) {
      request(group(first + 2 * kGroup), group(first + kGroup));
    } else {
      graph.PrefetchUpdates(group(first + kGroup), {});
    }
    for (size_t i = first; i < std::min(first + kGroup, edges.size()); ++i) {
      if (!RunOne<kHasTraits>(i, kinds[i], edges[i])) [[likely]]
        continue;
      engine_.operations_begun_ = i + 1;
      if (engine_.shop_.stop.stop_requested()) return absl::CancelledError();
      if (interruption) RETURN_IF_ERROR(interruption());
    }
  }
  engine_.operations_begun_ = edges.size();
  return absl::OkStatus();
}

Share Transaction::ShareAt(size_t i) const {
  constexpr uint64_t kLatest = uint64_t{1} << 46;  // Twice that fits a payload.
  const uint64_t ttl = keeps_ttls_ ? std::min(batch_.traits().ttl_ms(i), kLatest) : 0;
  const uint64_t start = std::min(batch_.options.ttl_start_unix_ms.value_or(0), kLatest);
  return {KindAt(i).id.value_or(0), ttl == 0 ? 0 : start + ttl};
}

void Transaction::Count(Editor::Effect effect, uint64_t& edges) {
  if (effect != Editor::Effect::kKind) ++(effect == Editor::Effect::kEdge ? edges : result_.no_ops);
}

// These three return whether it is time to poll, which it is after any slow operation.
template <bool kHasTraits>
[[gnu::always_inline]] inline bool Transaction::RunOne(size_t i, OperationKind kind, Edge edge) {
  if (kind == OperationKind::kInsertEdge) {
    timer_.Begin(TimedKind::kInsert);
    Count(editor_.InsertEdge(edge, kHasTraits ? ShareAt(i) : Share()), result_.inserted);
    return timer_.End(TimedKind::kInsert);
  }
  if (kind == OperationKind::kDeleteEdge) {
    timer_.Begin(TimedKind::kDelete);
    const auto [only, is_unknown] = kHasTraits ? KindAt(i) : Resolver::Kind();
    Count(is_unknown ? Editor::Effect::kNothing : editor_.DeleteEdge(edge, only), result_.deleted);
    return timer_.End(TimedKind::kDelete);
  }
  if (kind != OperationKind::kQuery) [[unlikely]]
    return kind == OperationKind::kQueryPair ? RunPairQuery(edge) : RunRare(i, edge);
  timer_.Begin(TimedKind::kQuery);
  if (batch_.options.report_unknown && !editor_.Exists(edge.head)) [[unlikely]]
    result_.unknown.push_back(result_.reachable.size());
  result_.reachable.push_back(edge.head != kNoVertex && asked_.algorithm->Query(edge.head) ? 1 : 0);
  return timer_.End(TimedKind::kQuery);
}

[[gnu::noinline]] bool Transaction::RunRare(size_t i, Edge edge) {
  const VertexId v = edge.head;
  const OperationKind kind = batch_.kind(i);
  timer_.Begin(TimedKindOf(kind));
  const Origin main = engine_.main_view().origin;
  Editor::Tally tally;
  if (kind == OperationKind::kAddSource)
    tally.has_changed = editor_.AddSource(main, v, ShareAt(i).amount());
  if (kind == OperationKind::kRemoveSource) tally.has_changed = editor_.RemoveSource(main, v);
  if (kind == OperationKind::kAddVertex) tally.has_changed = editor_.Pin(v);
  if (kind == OperationKind::kDeleteVertex) tally = editor_.DeleteVertex(v);
  if (SetsEdges(kind)) tally = SetEdges(i, v);
  // Without a tail, an unknown edge would stand for its head.
  if (kind >= OperationKind::kEdgeDown && (edge.tail != kNoVertex || !TakesEdge(kind)))
    tally.has_changed =
        editor_.SetDown(edge, IsOneOf(kind, OperationKind::kEdgeDown, OperationKind::kVertexDown));
  result_.inserted += tally.inserted;
  result_.deleted += tally.deleted;
  if (!tally.has_changed && kind != OperationKind::kMember) ++result_.no_ops;
  return timer_.End(TimedKindOf(kind));
}

Editor::Tally Transaction::SetEdges(size_t i, VertexId v) {
  std::vector<VertexId> members;
  for (size_t j = i; j > 0 && batch_.kind(j - 1) == OperationKind::kMember; --j)
    members.push_back(engine_.resolved_[j - 1].head);
  if (members.empty()) editor_.NoteUnused(v);
  if (KindAt(i).is_unknown) return {};
  const bool is_backward = batch_.kind(i) == OperationKind::kSetPredecessors;
  return editor_.SetEdges(v, is_backward ? Direction::kBackward : Direction::kForward,
                          std::move(members), ShareAt(i));
}

[[gnu::noinline]] bool Transaction::RunPairQuery(Edge pair) {
  timer_.Begin(TimedKind::kQuery);
  const auto position = static_cast<uint32_t>(result_.reachable.size());
  if (batch_.options.report_unknown && !(editor_.Exists(pair.tail) && editor_.Exists(pair.head)))
    result_.unknown.push_back(position);
  const bool is_bounded = pair_steps_left_ != UINT64_MAX;
  const uint64_t before = engine_.work().scanned();
  const std::optional<bool> leads = engine_.Leads(
      pair.tail, pair.head,
      is_bounded ? std::min(pair_steps_left_, PairIndex::kQuickSteps) : UINT64_MAX, &asked_);
  if (is_bounded) pair_steps_left_ -= std::min(pair_steps_left_, engine_.work().scanned() - before);
  if (!leads) {
    auto version = engine_.TakeVersion(GraphVersion::kBothWays);
    const bool is_new = open_pairs_.empty() || version != open_pairs_.back().version;
    if (is_new && ++open_versions_ == kMostOpenVersions) pair_steps_left_ = UINT64_MAX;
    open_pairs_.push_back({position, pair, std::move(version), asked_.sieve.hidden});
  }
  result_.reachable.push_back(leads == true ? 1 : 0);
  return timer_.End(TimedKind::kQuery);
}

// ---- Ending ----

size_t Transaction::CountVertices() {
  return engine_.vertex_count() - editor_.CountUnusedVertices();
}

void Transaction::Settle() {
  const uint64_t unsettled = engine_.work().scanned();
  for (const View* view : views_.told()) view->algorithm->Settle();
  if (engine_.work().scanned() > unsettled)
    timer_.Checkpoint(result_.inserted > 0 ? TimedKind::kInsert : TimedKind::kDelete);
}

std::span<const VertexId> Transaction::FindChanges() {
  if (is_open_) asked_.FindChanges();
  return asked_.changed;
}

reach::BatchResult Transaction::Commit() {
  engine_.changes_.clear();
  engine_.knows_changes_ = tracks_;
  if (std::exchange(is_open_, false) && !engine_.shop_.stop.stop_requested()) {
    Settle();
    for (View* view : views_.told()) {
      if (has_checkpoints_) view->algorithm->DropCheckpoint();
      if (tracks_) Collect(*view);
    }
    if (engine_.pairs_ != nullptr) engine_.pairs_->NoteUpdates(batch_.size() - queries_);
    editor_.End();
  }
  if (batch_.options.report_changes && result_.changes == nullptr) result_.changes = NoChanges();
  timer_.EndBatch();
  return std::move(result_);
}

// The lost vertices still have their names.
void Transaction::Collect(View& view) {
  view.FindChanges();
  if (view.changed.empty()) return;
  for (const VertexId v : view.changed) engine_.patches_.Touch(view.set, v);
  const auto lost = std::ranges::partition(
      view.changed,
      [&reached = view.algorithm->reached().set()](VertexId v) { return reached.Contains(v); });
  auto changes = std::make_shared<const reach::Changes>(
      reach::Changes{engine_.NamesOf({view.changed.begin(), lost.begin()}), engine_.NamesOf(lost)});
  Release(view.changed);
  if (&view == &asked_ && batch_.options.report_changes) result_.changes = changes;
  engine_.changes_.push_back({view.id, std::move(changes)});
}

// An algorithm with a checkpoint gets its old state back, and any other follows the undoing.
void Transaction::RollBack() {
  const std::vector<View*> followers = views_.told();
  if (has_checkpoints_) views_.Tell({});
  editor_.Undo();
  for (View* view : followers) {
    if (has_checkpoints_) {
      view->algorithm->reached().TakeChanges([view](VertexId v) { view->changed.push_back(v); });
      view->algorithm->Restore(view->changed);
    } else {
      view->is_tracked = false;
      if (view->algorithm->keeps_tree()) view->FindChanges();
    }
    Release(view->changed);
  }
  views_.TellAll();
  editor_.End();
}

}  // namespace reachd
