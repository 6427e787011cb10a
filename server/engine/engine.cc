#include "server/engine/engine.h"

#include <algorithm>
#include <utility>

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

}  // namespace

Engine::Engine(const EngineOptions& options, std::stop_token stop)
    : stop_(std::move(stop)),
      algorithm_(options.algorithm.Start({graph_, work_, stop_})),
      editor_(*shared_, keeper_, algorithm_, options.parallel_edges) {}

void Engine::AddSource(reach::Vertex vertex) {
  reach::Batch batch;
  batch.AddSource(vertex);
  Apply(batch);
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
  const size_t queries = batch.Count(OperationKind::kQuery);
  const bool updates = queries < batch.size();
  if (updates) current_version_.reset();
  if (with_changes && updates) tracker_.Begin(*algorithm_);
  reach::BatchResult result;
  timer_.BeginBatch(batch.size());
  if (updates) keeper_.Reclaim();
  Resolve(batch);
  Run(batch, queries, result);
  if (stop_.stop_requested()) {
    result.changes = tracker_.no_changes();
    return result;
  }
  const uint64_t unsettled = work_.scanned();
  algorithm_->Settle();
  if (work_.scanned() > unsettled)
    timer_.Checkpoint(result.inserted > 0 ? TimedKind::kInsert : TimedKind::kDelete);
  if (with_changes) {
    result.changes = updates ? tracker_.Collect(*algorithm_) : tracker_.no_changes();
  } else if (updates) {
    tracker_.Invalidate();
  }
  return result;
}

void Engine::Resolve(const reach::Batch& batch) {
  resolved_.resize(batch.size());
  for (size_t first = 0; first < batch.size(); first += kResolveStretch) {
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
    algorithm_->PrefetchUpdates(far, near);
  };
  if (prefetch) {
    request(group(0), {});
    request(group(kGroup), group(0));
  }
  for (size_t first = 0; first < batch.size(); first += kGroup) {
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
      result.reachable.push_back(edge.head != kNoVertex && algorithm_->Query(edge.head) ? 1 : 0);
      timer_.End(TimedKind::kQuery);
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

std::shared_ptr<const GraphVersion> Engine::TakeVersion(GraphVersion::Use use) {
  std::shared_ptr<const GraphVersion> version = current_version_.lock();
  if (version == nullptr || !version->Serves(use))
    current_version_ = version = std::make_shared<GraphVersion>(shared_, use);
  return version;
}

AnswerPatch Engine::TakePatch(bool whole) {
  if (algorithm_->reached() == nullptr) return patches_.Take(nullptr);
  tracker_.Begin(*algorithm_);
  if (whole) patches_.TouchAll();
  return patches_.Take(&algorithm_->reached()->set());
}

VertexId Engine::Find(reach::Vertex vertex) const {
  const VertexId v = names_.Find(vertex);
  return graph_.HasVertex(v) ? v : kNoVertex;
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
