#include "server/engine/engine.h"

#include <algorithm>
#include <utility>

namespace reachd {
namespace {

using reach::OperationKind;

// Operations run in groups, and memory is requested for the two groups that follow.
constexpr size_t kGroup = 16;

// A graph of this many cache lines stays in a core's own cache, so prefetching would only cost.
constexpr size_t kCachedSize = 16384;

// Names are resolved in stretches that are normally far shorter than OperationTimer::kStall.
constexpr size_t kResolveStretch = 128;

}  // namespace

Engine::Engine(const EngineOptions& options, std::stop_token stop)
    : stop_(std::move(stop)),
      algorithm_(options.algorithm.Start({graph_, work_, stop_})),
      editor_(graph_, names_, algorithm_, options.parallel_edges) {}

void Engine::AddSource(reach::Vertex vertex) {
  editor_.InsertEdge({kRoot, resolver_.FindOrAdd(vertex)});
  algorithm_->Settle();
  tracker_.Invalidate();
}

void Engine::SetAlgorithm(const AlgorithmSpec& algorithm) {
  algorithm_.reset();  // First, so that the two never hold memory together.
  algorithm_ = algorithm.Start({graph_, work_, stop_});
  tracker_.Invalidate();
}

reach::BatchResult Engine::Apply(const reach::Batch& batch) {
  reach::BatchResult result = Execute(batch, WantsChanges(batch));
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
  reach::BatchResult result = Execute(batch, WantsChanges(batch));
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

bool Engine::WantsChanges(const reach::Batch& batch) const {
  return algorithm_->reached() != nullptr || tracking_ || batch.options.report_changes;
}

void Engine::Keep() {
  editor_.Commit();
  editor_.RemoveUnusedVertices();
  timer_.EndBatch();
}

reach::BatchResult Engine::Try(const reach::Batch& batch) {
  editor_.BeginUndoable();
  reach::BatchResult result = Execute(batch, /*with_changes=*/true);
  Undo();
  return result;
}

void Engine::Undo() {
  if (stop_.stop_requested()) return;
  editor_.Undo();
  algorithm_->Settle();
  tracker_.Invalidate();
  editor_.RemoveUnusedVertices();
}

reach::BatchResult Engine::Execute(const reach::Batch& batch, bool with_changes) {
  const bool updates = batch.HasUpdates();
  if (with_changes && updates) tracker_.Begin(*algorithm_);
  reach::BatchResult result;
  timer_.BeginBatch(batch.size());
  Resolve(batch);
  Run(batch, result);
  if (stop_.stop_requested()) return result;
  algorithm_->Settle();
  timer_.Checkpoint(result.inserted > 0 ? TimedKind::kInsert : TimedKind::kDelete);
  if (with_changes) {
    result.changes = std::make_shared<reach::Changes>(updates ? tracker_.Collect(*algorithm_)
                                                              : reach::Changes());
  } else if (updates) {
    tracker_.Invalidate();
  }
  return result;
}

void Engine::Resolve(const reach::Batch& batch) {
  resolved_.resize(batch.size() + 3 * kGroup);
  for (size_t first = 0; first < batch.size(); first += kResolveStretch) {
    const size_t count = std::min(kResolveStretch, batch.size() - first);
    resolver_.Resolve(batch, first, std::span(resolved_).subspan(first, count));
    timer_.Checkpoint(TimedKind::kInsert);
  }
}

void Engine::Run(const reach::Batch& batch, reach::BatchResult& result) {
  result.reachable.reserve(batch.Count(OperationKind::kQuery));
  reports_unknown_ = batch.options.report_unknown;
  const bool prefetch = graph_.vertex_count() + graph_.edge_count() / 8 > kCachedSize;
  for (size_t first = 0; first < batch.size(); first += kGroup) {
    if (prefetch) {
      const std::span<const Edge> near = std::span(resolved_).subspan(first + kGroup, kGroup);
      const std::span<const Edge> far = std::span(resolved_).subspan(first + 2 * kGroup, kGroup);
      graph_.PrefetchUpdates(far, near);
      algorithm_->PrefetchUpdates(far, near);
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
      result.reachable.push_back(edge.head != kNoVertex && algorithm_->Query(edge.head) ? 1 : 0);
      timer_.End(TimedKind::kQuery);
      break;
    default:
      RunOnVertex(kind, edge.head, result);
  }
}

void Engine::RunOnVertex(OperationKind kind, VertexId v, reach::BatchResult& result) {
  timer_.Begin(TimedKindOf(kind));
  bool changed = false;
  if (kind == OperationKind::kAddSource) changed = editor_.InsertEdge({kRoot, v});
  if (kind == OperationKind::kRemoveSource) changed = editor_.DeleteEdge({kRoot, v});
  if (kind == OperationKind::kAddVertex) changed = editor_.Pin(v);
  if (kind == OperationKind::kDeleteVertex) changed = editor_.DeleteVertex(v, result.deleted);
  if (!changed) ++result.no_ops;
  timer_.End(TimedKindOf(kind));
}

std::vector<std::string> Engine::Sources(size_t limit) const {
  std::vector<std::string> sources;
  for (const VertexId v : graph_.Successors(kRoot).first(std::min(limit, source_count()))) {
    sources.push_back(names_.NameOf(v).ToString());
  }
  return sources;
}

size_t Engine::edge_count() const {
  return graph_.edge_count() - source_count() + editor_.copy_count();
}

size_t Engine::CountReachable() { return algorithm_->Reachable().size() - 1; }

}  // namespace reachd
