#include "server/engine/engine.h"

#include <utility>

namespace reachd {
namespace {

using reach::OperationKind;

// How many operations ahead memory is requested.
constexpr size_t kLookahead = 16;

// Names are resolved in stretches that are normally far shorter than OperationTimer::kStall.
constexpr size_t kResolveStretch = 256;

}  // namespace

Engine::Engine(const EngineOptions& options, std::stop_token stop)
    : parallel_edges_(options.parallel_edges),
      stop_(std::move(stop)),
      algorithm_(options.algorithm.Start({graph_, work_, stop_})) {}

void Engine::AddSource(reach::Vertex vertex) {
  const VertexId v = FindOrAdd(vertex);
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
  resolved_.resize(batch.size() + kLookahead);
  for (size_t i = 0; i < batch.size(); ++i) {
    const OperationKind kind = batch.kind(i);
    if (kind == OperationKind::kInsertEdge) {
      resolved_[i] = {FindOrAdd(batch.from(i)), FindOrAdd(batch.to(i))};
    } else if (kind == OperationKind::kDeleteEdge) {
      resolved_[i] = {names_.Find(batch.from(i)), names_.Find(batch.to(i))};
    } else {
      resolved_[i] = {kNoVertex, names_.Find(batch.from(i))};
    }
    if (i % kResolveStretch == kResolveStretch - 1) timer_.Checkpoint(TimedKind::kInsert);
  }
}

VertexId Engine::FindOrAdd(reach::Vertex vertex) {
  VertexId v = names_.Find(vertex);
  if (v == kNoVertex) [[unlikely]] {
    v = graph_.AddVertex();
    names_.Bind(vertex, v);
  }
  return v;
}

void Engine::Run(const reach::Batch& batch, reach::BatchResult& result) {
  const Algorithm::StateLayout layout = algorithm_->Layout();
  result.reachable.reserve(batch.Count(OperationKind::kQuery));
  for (size_t i = 0; i < batch.size() && !stop_.stop_requested(); ++i) {
    Prefetch(i, layout);
    const Edge edge = resolved_[i];
    switch (batch.kind(i)) {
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
        result.reachable.push_back(edge.to != kNoVertex && algorithm_->Query(edge.to) ? 1 : 0);
        timer_.End(TimedKind::kQuery);
        break;
    }
  }
}

inline void Engine::Prefetch(size_t i, const Algorithm::StateLayout& layout) const {
  const NeighborLists& out = graph_.Neighbors(Direction::kForward);
  const NeighborLists& in = graph_.Neighbors(Direction::kBackward);
  if (const Edge far = resolved_[i + kLookahead]; far.from != kNoVertex) {
    out.PrefetchHead(far.from);
    in.PrefetchHead(far.to);
    const char* state = static_cast<const char*>(layout.base);
    __builtin_prefetch(state + far.from * layout.tail_stride);
    __builtin_prefetch(state + far.to * layout.head_stride);
  }
  if (const Edge near = resolved_[i + kLookahead / 2]; near.from != kNoVertex) {
    out.PrefetchEntries(near.from);
    in.PrefetchEntries(near.to);
  }
}

inline bool Engine::InsertEdge(Edge edge) {
  if (graph_.InsertEdge(edge.from, edge.to)) {
    algorithm_->EdgeInserted(edge.from, edge.to);
    return true;
  }
  if (!parallel_edges_) return false;
  ++copies_[{edge.from, edge.to}];
  ++copy_count_;
  return true;
}

inline bool Engine::DeleteEdge(Edge edge) {
  if (copy_count_ > 0 && DeleteCopy(edge)) return true;
  if (!graph_.DeleteEdge(edge.from, edge.to)) return false;
  algorithm_->EdgeDeleted(edge.from, edge.to);
  if (graph_.Successors(edge.from).empty()) maybe_isolated_.push_back(edge.from);
  if (graph_.Predecessors(edge.to).empty()) maybe_isolated_.push_back(edge.to);
  return true;
}

bool Engine::DeleteCopy(Edge edge) {
  const auto copies = copies_.find({edge.from, edge.to});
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
