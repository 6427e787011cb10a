#include "server/engine/resolver.h"

namespace reachd {

VertexId Resolver::FindOrAdd(reach::Vertex vertex) {
  VertexId v = names_.Find(vertex);
  if (v == kNoVertex) {
    v = graph_.AddVertex();
    names_.Bind(vertex, v);
  }
  return v;
}

void Resolver::Resolve(const reach::Batch& batch, size_t first, std::span<Edge> edges) {
  if (!LookUpDirectly(batch, first, edges)) LookUp(batch, first, edges);
  for (size_t i = 0; i < edges.size(); ++i) {
    const reach::OperationKind kind = batch.kind(first + i);
    Edge& edge = edges[i];
    if (edge.head != kNoVertex && Select(TakesEdge(kind), edge.tail, kRoot) != kNoVertex) continue;
    // An earlier operation of this stretch may have added the vertex since the look-up.
    const reach::Vertex from = batch.from(first + i);
    const reach::Vertex to = batch.to(first + i);
    if (kind == reach::OperationKind::kInsertEdge) {
      edge = {FindOrAdd(from), FindOrAdd(to)};
    } else if (TakesEdge(kind)) {
      edge = {names_.Find(from), names_.Find(to)};
    } else {
      edge.head = Adds(kind) ? FindOrAdd(from) : names_.Find(from);
    }
  }
}

bool Resolver::LookUpDirectly(const reach::Batch& batch, size_t first,
                              std::span<Edge> edges) const {
  if (batch.has_names()) return false;
  const std::span<const VertexId> direct = names_.direct_slots();
  const std::span<const uint64_t> from = batch.from_integers().subspan(first);
  const std::span<const uint64_t> to = batch.to_integers().subspan(first);
  for (size_t i = 0; i < edges.size(); ++i) {
    if (from[i] >= direct.size() || to[i] >= direct.size()) return false;
    const bool edge = TakesEdge(batch.kind(first + i));
    edges[i] = {Select(edge, direct[from[i]], kNoVertex),
                Select(edge, direct[to[i]], direct[from[i]])};
  }
  return true;
}

void Resolver::LookUp(const reach::Batch& batch, size_t first, std::span<Edge> edges) {
  vertices_.clear();
  for (size_t i = first; i < first + edges.size(); ++i) {
    vertices_.push_back(batch.from(i));
    if (TakesEdge(batch.kind(i))) vertices_.push_back(batch.to(i));
  }
  slots_.resize(vertices_.size());
  names_.FindAll(vertices_, slots_);
  size_t next = 0;
  for (size_t i = 0; i < edges.size(); ++i) {
    const bool edge = TakesEdge(batch.kind(first + i));
    edges[i].tail = Select(edge, slots_[next], kNoVertex);
    next += edge ? 2 : 1;
    edges[i].head = slots_[next - 1];
  }
}

}  // namespace reachd
