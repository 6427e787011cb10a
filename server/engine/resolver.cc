#include "server/engine/resolver.h"

#include <algorithm>
#include <array>

#include "server/engine/graph_version.h"

namespace reachd {

using reach::OperationKind;

void Resolver::Resolve(const reach::Batch& batch, size_t first, std::span<Edge> edges) {
  if (!LookUpDirectly(batch, first, edges)) LookUp(batch, first, edges);
  AddMissing(batch, first, edges);
  if (shared_.has_versions()) SaveLists(batch.kinds().subspan(first, edges.size()), edges);
}

void Resolver::AddMissing(const reach::Batch& batch, size_t first, std::span<Edge> edges) {
  SlotKeeper::Lock lock(shared_.lock, std::defer_lock);
  const Digraph& graph = shared_.graph;
  for (size_t i = 0; i < edges.size(); ++i) {
    const OperationKind kind = batch.kind(first + i);
    Edge& edge = edges[i];
    const VertexId tail = Select(TakesEdge(kind), edge.tail, kRoot);
    if (graph.HasVertex(edge.head) && graph.HasVertex(tail)) [[likely]]
      continue;
    // An earlier operation of this stretch may have added the vertex since the look-up.
    const auto settle = [&](VertexId v, reach::Vertex vertex) {
      if (v == kNoVertex) return Adds(kind) ? keeper_.FindOrAdd(vertex, lock) : names_.Find(vertex);
      if (Adds(kind)) keeper_.Revive(v);
      return v;
    };
    if (TakesEdge(kind)) edge.tail = settle(edge.tail, batch.from(first + i));
    edge.head = settle(edge.head, TakesEdge(kind) ? batch.to(first + i) : batch.from(first + i));
  }
}

void Resolver::SaveLists(std::span<const OperationKind> kinds, std::span<const Edge> edges) {
  const Digraph& graph = shared_.graph;
  graph.PrefetchUpdates(edges, {});
  const SlotKeeper::Lock lock(shared_.lock);
  const auto save = [this](VertexId tail, VertexId head) {
    GraphVersion::SaveList(shared_, tail, Direction::kForward);
    GraphVersion::SaveList(shared_, head, Direction::kBackward);
  };
  for (size_t i = 0; i < edges.size(); ++i) {
    const VertexId v = edges[i].head;
    if (kinds[i] == OperationKind::kDeleteVertex) {
      // The edges that it gains earlier in this batch are saved by their own operations.
      for (const VertexId tail : graph.Predecessors(v)) save(tail, v);
      for (const VertexId head : graph.Successors(v)) save(v, head);
    } else if (!IsQuery(kinds[i]) && kinds[i] != OperationKind::kAddVertex) {
      save(TakesEdge(kinds[i]) ? edges[i].tail : kRoot, v);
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
  // Without a branch on the kinds: a single vertex is written twice, and then once overwritten.
  const std::array lists = {&batch.from_list(), &batch.to_list()};
  vertices_.resize(std::max(vertices_.size(), 2 * edges.size()), 0);
  size_t count = 0;
  for (size_t i = first; i < first + edges.size(); ++i) {
    const size_t more = TakesEdge(batch.kind(i)) ? 1 : 0;
    vertices_[count] = batch.from(i);
    vertices_[count + 1] = (*lists[more])[i];
    count += 1 + more;
  }
  slots_.resize(vertices_.size());
  names_.FindAll(std::span(vertices_).first(count), slots_);
  size_t next = 0;
  for (size_t i = 0; i < edges.size(); ++i) {
    const bool edge = TakesEdge(batch.kind(first + i));
    edges[i].tail = Select(edge, slots_[next], kNoVertex);
    next += edge ? 2 : 1;
    edges[i].head = slots_[next - 1];
  }
}

}  // namespace reachd
