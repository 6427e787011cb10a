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
    : parallel_edges_(options.parallel_edges),
      stop_(std::move(stop)),
      algorithm_(options.algorithm.Start({graph_, work_, stop_})) {}

void Engine::AddSource(reach::Vertex vertex) {
  const VertexId v = resolver_.FindOrAdd(vertex);
  if (graph_.InsertEdge(kRoot, v)) algorithm_->EdgeInserted(kRoot, v);
}

void Engine::SetAlgorithm(const AlgorithmSpec& algorithm) {
  algorithm_.reset();  // First, so that the two never hold memory together.
  algorithm_ = algorithm.Start({graph_, work_, stop_});
}

reach::BatchResult Engine::Apply(const reach::Batch& batch) {
  reach::BatchResult result;
  timer_.BeginBatch(batch.size());
  Resolve(batch);
  Run(batch, result);
  if (stop_.stop_requested()) return result;
  algorithm_->Settle();
  timer_.Checkpoint(result.inserted > 0 ? TimedKind::kInsert : TimedKind::kDelete);
  RemoveIsolatedVertices();
  timer_.EndBatch();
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
  const bool prefetch = graph_.vertex_count() + graph_.edge_count() / 8 > kCachedSize;
  for (size_t first = 0; first < batch.size(); first += kGroup) {
    if (prefetch) {
      const std::span<const Edge> near = std::span(resolved_).subspan(first + kGroup, kGroup);
      const std::span<const Edge> far = std::span(resolved_).subspan(first + 2 * kGroup, kGroup);
      graph_.PrefetchUpdates(far, near);
      algorithm_->PrefetchUpdates(far, near);
    }
    for (size_t i = first; i < std::min(first + kGroup, batch.size()); ++i) {
      if (stop_.stop_requested()) return;
      RunOne(batch.kind(i), resolved_[i], result);
    }
  }
}

[[gnu::always_inline]] inline void Engine::RunOne(OperationKind kind, Edge edge,
                                                  reach::BatchResult& result) {
  switch (kind) {
    case OperationKind::kInsertEdge:
      timer_.Begin(TimedKind::kInsert);
      ++(InsertEdge(edge) ? result.inserted : result.no_ops);
      timer_.End(TimedKind::kInsert);
      break;
    case OperationKind::kDeleteEdge:
      timer_.Begin(TimedKind::kDelete);
      ++(DeleteEdge(edge) ? result.deleted : result.no_ops);
      timer_.End(TimedKind::kDelete);
      break;
    case OperationKind::kQuery:
      timer_.Begin(TimedKind::kQuery);
      result.reachable.push_back(edge.head != kNoVertex && algorithm_->Query(edge.head) ? 1 : 0);
      timer_.End(TimedKind::kQuery);
      break;
  }
}

inline bool Engine::InsertEdge(Edge edge) {
  if (graph_.InsertEdge(edge.tail, edge.head)) {
    algorithm_->EdgeInserted(edge.tail, edge.head);
    return true;
  }
  if (!parallel_edges_) return false;
  ++copies_[{edge.tail, edge.head}];
  ++copy_count_;
  return true;
}

inline bool Engine::DeleteEdge(Edge edge) {
  if (copy_count_ > 0 && DeleteCopy(edge)) return true;
  if (!graph_.DeleteEdge(edge.tail, edge.head)) return false;
  algorithm_->EdgeDeleted(edge.tail, edge.head);
  if (graph_.Successors(edge.tail).empty()) maybe_isolated_.push_back(edge.tail);
  if (graph_.Predecessors(edge.head).empty()) maybe_isolated_.push_back(edge.head);
  return true;
}

bool Engine::DeleteCopy(Edge edge) {
  const auto copies = copies_.find({edge.tail, edge.head});
  if (copies == copies_.end()) return false;
  if (--copies->second == 0) copies_.erase(copies);
  --copy_count_;
  return true;
}

void Engine::RemoveIsolatedVertices() {
  for (const VertexId v : maybe_isolated_) {
    if (!graph_.IsIsolated(v) || !names_.IsBound(v)) continue;
    names_.Unbind(v);
    graph_.RemoveVertex(v);
  }
  maybe_isolated_.clear();
}

std::vector<std::string> Engine::Sources(size_t limit) const {
  std::vector<std::string> sources;
  for (const VertexId v : graph_.Successors(kRoot).first(std::min(limit, source_count()))) {
    sources.push_back(names_.NameOf(v).ToString());
  }
  return sources;
}

size_t Engine::edge_count() const { return graph_.edge_count() - source_count() + copy_count_; }

size_t Engine::CountReachable() { return algorithm_->Reachable().size() - 1; }

}  // namespace reachd
