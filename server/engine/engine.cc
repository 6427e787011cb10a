#include "server/engine/engine.h"

#include <algorithm>
#include <utility>

#include "server/threads/give_way.h"

namespace reachd {
namespace {

using reach::OperationKind;

// Operations run in groups, and memory is requested for the two groups that follow.
constexpr size_t kGroup = Algorithm::kMostPrefetched;

// A graph of this many cache lines stays in a core's own cache, so most prefetching would only
// cost.
constexpr size_t kCachedSize = 16384;

// Names are resolved in stretches that are normally far shorter than OperationTimer::kStall.
constexpr size_t kResolveStretch = 128;

// A large batch takes milliseconds, and a thread with a query may be waiting for this core.
void GiveWayAfter(size_t operations) {
  if (operations % 2048 == 0 && operations > 0) GiveWay();
}

}  // namespace

Engine::Engine(const EngineOptions& options, std::stop_token stop)
    : stop_(std::move(stop)), options_(options) {
  SetAlgorithm(options.algorithm);
}

void Engine::AddSource(reach::Vertex vertex) {
  reach::Batch batch;
  batch.AddSource(vertex);
  Apply(batch);
}

void Engine::SetAlgorithm(const AlgorithmSpec& algorithm) {
  options_.algorithm = algorithm;
  main_.algorithm.reset();  // First, so that the two never hold memory together.
  main_.algorithm = algorithm.Start(context_);
  main_.tracker.Invalidate();
  views_.SetAlgorithm(algorithm);
}

void Engine::AddView(const ViewDefinition& definition) {
  current_version_.reset();
  pairs_.reset();  // A support's slot must not become a root.
  std::vector<VertexId> sources;
  sources.reserve(definition.sources.size());
  for (const std::string& source : definition.sources) {
    SlotKeeper::Lock lock(shared_->lock, std::defer_lock);
    sources.push_back(keeper_.FindOrAdd(source, lock));
  }
  views_.Add(definition, sources, options_.algorithm);
}

void Engine::DropView(const View& view) {
  current_version_.reset();
  editor_.DropView(view);
  editor_.RemoveUnusedVertices();
}

reach::BatchResult Engine::Apply(const reach::Batch& batch) {
  reach::BatchResult result = Execute(batch, WhatToTrack(batch));
  Keep();
  return result;
}

std::optional<reach::BatchResult> Engine::ApplyUpTo(const reach::Batch& batch, Size limit,
                                                    Size& refused) {
  limit = {std::max(limit.vertices, vertex_count()), std::max(limit.edges, edge_count())};
  if (vertex_count() + 2 * batch.size() <= limit.vertices &&
      edge_count() + batch.size() <= limit.edges) {
    return Apply(batch);
  }
  editor_.BeginUndoable();
  reach::BatchResult result = Execute(batch, WhatToTrack(batch));
  const uint64_t vertices = vertex_count() - editor_.CountUnusedVertices();
  refused = {vertices > limit.vertices ? vertices : 0,
             edge_count() > limit.edges ? edge_count() : 0};
  if (refused.vertices > 0 || refused.edges > 0) {
    Undo();
    return std::nullopt;
  }
  Keep();
  return result;
}

Engine::Tracked Engine::WhatToTrack(const reach::Batch& batch) const {
  return main_.algorithm->reached() != nullptr || tracking_ || batch.options.report_changes
             ? Tracked::kAllViews
             : Tracked::kNoView;
}

std::shared_ptr<const reach::Changes> Engine::TakeChanges(std::vector<ViewChanges>& views) {
  views = std::exchange(view_changes_, {});
  return std::exchange(main_changes_, nullptr);
}

void Engine::Keep() {
  editor_.Commit();
  editor_.RemoveUnusedVertices();
  timer_.EndBatch();
}

reach::BatchResult Engine::Try(const reach::Batch& batch) {
  editor_.BeginUndoable();
  return Execute(batch, Tracked::kAskedView);
}

void Engine::Undo() {
  if (!editor_.is_undoable() || stop_.stop_requested()) return;
  editor_.Undo();
  ForEachView([](View& view) {
    view.algorithm->Settle();
    view.tracker.Invalidate();
  });
  editor_.RemoveUnusedVertices();
}

reach::BatchResult Engine::Execute(const reach::Batch& batch, Tracked tracked) {
  const size_t queries = batch.CountQueries();
  const size_t updates = batch.size() - queries;
  asked_ = FindView(batch.options.view);
  if (updates > 0) {
    current_version_.reset();
    ForEachView([&](View& view) {
      if (tracked == Tracked::kAllViews || (tracked == Tracked::kAskedView && &view == asked_))
        view.tracker.Begin(*view.algorithm);
    });
    keeper_.Reclaim();
  }
  reach::BatchResult result;
  timer_.BeginBatch(batch.size());
  Resolve(batch);
  Run(batch, queries, result);
  if (pairs_ != nullptr) pairs_->NoteUpdates(updates);
  Conclude(updates > 0 && !stop_.stop_requested(), tracked, result);
  return result;
}

void Engine::Conclude(bool updates, Tracked tracked, reach::BatchResult& result) {
  view_changes_.clear();
  if (tracked != Tracked::kNoView) result.changes = no_changes_;
  main_changes_ = result.changes;
  if (!updates) return;
  const uint64_t unsettled = work_.scanned();
  ForEachView([](View& view) { view.algorithm->Settle(); });
  if (work_.scanned() > unsettled)
    timer_.Checkpoint(result.inserted > 0 ? TimedKind::kInsert : TimedKind::kDelete);
  ForEachView([&](View& view) {
    if (tracked == Tracked::kNoView || (tracked == Tracked::kAskedView && &view != asked_))
      return view.tracker.Invalidate();
    std::shared_ptr<const reach::Changes> changes = view.tracker.Collect(*view.algorithm);
    if (changes == nullptr) return;
    if (&view == asked_) result.changes = changes;
    if (&view == &main_) {
      main_changes_ = std::move(changes);
    } else {
      view_changes_.push_back({view.id, std::move(changes)});
    }
  });
}

void Engine::Resolve(const reach::Batch& batch) {
  resolved_.resize(batch.size());
  for (size_t first = 0; first < batch.size(); first += kResolveStretch) {
    GiveWayAfter(first);
    const size_t count = std::min(kResolveStretch, batch.size() - first);
    resolver_.Resolve(batch, first, std::span(resolved_).subspan(first, count));
    if (batch.size() > kResolveStretch) timer_.Checkpoint(TimedKind::kInsert);
  }
}

[[gnu::flatten]] void Engine::Run(const reach::Batch& batch, size_t queries,
                                  reach::BatchResult& result) {
  result.reachable.reserve(queries);
  reports_unknown_ = batch.options.report_unknown;
  const bool prefetch = graph_.vertex_count() + graph_.edge_count() / 8 > kCachedSize;
  const auto group = [this](size_t first) {
    first = std::min(first, resolved_.size());
    return std::span<const Edge>(resolved_).subspan(first,
                                                    std::min(kGroup, resolved_.size() - first));
  };
  const auto request = [this](std::span<const Edge> far, std::span<const Edge> near) {
    graph_.PrefetchUpdates(far, near);
    main_.algorithm->PrefetchUpdates(far, near);
    for (const EdgeListener* listener : listeners_) listener->PrefetchUpdates(far, near);
  };
  if (prefetch) {
    request(group(0), {});
    request(group(kGroup), group(0));
  }
  for (size_t first = 0; first < batch.size(); first += kGroup) {
    GiveWayAfter(first);
    if (prefetch) {
      request(group(first + 2 * kGroup), group(first + kGroup));
    } else {
      graph_.PrefetchUpdates(group(first + kGroup), {});
    }
    for (size_t i = first; i < std::min(first + kGroup, batch.size()); ++i) {
      RunOne(batch.kind(i), resolved_[i], result);
      if (stop_.stop_requested()) {
        operations_begun_ = i + 1;
        return;
      }
    }
  }
  operations_begun_ = batch.size();
}

[[gnu::always_inline]] inline void Engine::RunOne(OperationKind kind, Edge edge,
                                                  reach::BatchResult& result) {
  switch (kind) {
    case OperationKind::kInsertEdge:
      timer_.Begin(TimedKind::kInsert);
      ++(editor_.InsertEdge(edge) ? result.inserted : result.no_ops);
      timer_.End(TimedKind::kInsert);
      break;
    case OperationKind::kDeleteEdge:
      timer_.Begin(TimedKind::kDelete);
      ++(editor_.DeleteEdge(edge) ? result.deleted : result.no_ops);
      timer_.End(TimedKind::kDelete);
      break;
    case OperationKind::kQuery:
      timer_.Begin(TimedKind::kQuery);
      if (reports_unknown_ && !editor_.Exists(edge.head)) [[unlikely]] {
        result.unknown.push_back(result.reachable.size());
      }
      result.reachable.push_back(edge.head != kNoVertex && asked_->algorithm->Query(edge.head) ? 1
                                                                                               : 0);
      timer_.End(TimedKind::kQuery);
      break;
    case OperationKind::kQueryPair:
      RunPairQuery(edge, result);
      break;
    default:
      RunOnVertex(kind, edge.head, result);
  }
}

[[gnu::noinline]] void Engine::RunOnVertex(OperationKind kind, VertexId v,
                                           reach::BatchResult& result) {
  timer_.Begin(TimedKindOf(kind));
  bool changed = false;
  if (kind == OperationKind::kAddSource) changed = editor_.InsertEdge({kRoot, v});
  if (kind == OperationKind::kRemoveSource) changed = editor_.DeleteEdge({kRoot, v});
  if (kind == OperationKind::kAddVertex) changed = editor_.Pin(v);
  if (kind == OperationKind::kDeleteVertex) changed = editor_.DeleteVertex(v, result.deleted);
  if (!changed) ++result.no_ops;
  timer_.End(TimedKindOf(kind));
}

[[gnu::noinline]] void Engine::RunPairQuery(Edge pair, reach::BatchResult& result) {
  timer_.Begin(TimedKind::kQuery);
  if (reports_unknown_ && !(editor_.Exists(pair.tail) && editor_.Exists(pair.head)))
    result.unknown.push_back(result.reachable.size());
  result.reachable.push_back(Leads(pair.tail, pair.head, UINT64_MAX) == true ? 1 : 0);
  timer_.End(TimedKind::kQuery);
}

std::optional<bool> Engine::Leads(VertexId u, VertexId v, uint64_t budget) {
  if (u == kNoVertex || v == kNoVertex) return false;
  if (u == v) return editor_.Exists(u);
  if (pairs_ == nullptr) [[unlikely]]
    pairs_ = std::make_unique<PairIndex>(context_, listeners_, options_.has_room);
  return pairs_->Leads(u, v, budget);
}

void Engine::SaveMemory() {
  GraphVersion::ExpireLarge(*shared_);
  pairs_.reset();
}

std::shared_ptr<const GraphVersion> Engine::TakeVersion(GraphVersion::Use use) {
  std::shared_ptr<const GraphVersion> version = current_version_.lock();
  if (version == nullptr || !version->Serves(use))
    current_version_ = version = std::make_shared<GraphVersion>(shared_, use);
  return version;
}

AnswerPatch Engine::TakePatch(bool whole) {
  if (main_.algorithm->reached() == nullptr) return patches_.Take({});
  answer_sets_.assign(patches_.set_count(), nullptr);
  answer_sets_[kExistingSet] = &graph_.vertices();
  ForEachView([this](View& view) {
    view.tracker.Begin(*view.algorithm);
    answer_sets_[view.tracker.set()] = &view.algorithm->reached()->set();
  });
  if (whole) patches_.TouchAll();
  return patches_.Take(answer_sets_);
}

VertexId Engine::Find(reach::Vertex vertex) const {
  const VertexId v = names_.Find(vertex);
  return graph_.HasVertex(v) ? v : kNoVertex;
}

ViewDefinition Engine::Define(const View& view, size_t most_sources) const {
  ViewDefinition definition{view.name, view.id, view.origin.direction == Direction::kBackward};
  const std::span<const VertexId> sources = graph_.Sources(view.origin);
  for (const VertexId v : sources.first(std::min(most_sources, sources.size())))
    definition.sources.push_back(names_.NameOf(v).ToString());
  return definition;
}

std::vector<ViewDefinition> Engine::DefineViews() const {
  std::vector<ViewDefinition> definitions;
  definitions.reserve(views().size());
  for (const auto& view : views()) definitions.push_back(Define(*view, SIZE_MAX));
  return definitions;
}

size_t Engine::edge_count() const {
  return graph_.edge_count() - source_count() + editor_.copy_count();
}

size_t Engine::CountReachable(const View& view) {
  const VertexSet& reached = view.algorithm->Reachable();
  return reached.size() - (view.origin.root != kRoot && reached.Contains(kRoot) ? 2 : 1);
}

}  // namespace reachd
