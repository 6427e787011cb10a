#include "server/engine/resolver.h"

#include <algorithm>
#include <array>

#include "base/errors.h"

namespace reachd {

using reach::OperationKind;

void Resolver::Resolve(const reach::Batch& batch, size_t first, std::span<Edge> edges) {
  if (!LookUpDirectly(batch, first, edges)) LookUp(batch, first, edges);
  AddMissing(batch, first, edges);
  editor_.Expect(edges);
}

absl::Status Resolver::ResolveKinds(const reach::Batch& batch, bool with_deadlines) {
  const reach::TraitList& traits = batch.traits();
  std::vector<uint8_t> is_given(traits.names().size() + 1);
  for (size_t i = 0; i < batch.size() && traits.has_kinds(); ++i) {
    const bool follows_member = i > 0 && batch.kind(i - 1) == OperationKind::kMember;
    is_given[traits.number(i)] |=
        static_cast<uint8_t>(batch.kind(i) == OperationKind::kInsertEdge) |
        static_cast<uint8_t>(follows_member);
  }
  std::vector<std::string_view> given;
  for (size_t i = 0; i < traits.names().size(); ++i) {
    if (is_given[i + 1] != 0 && traits.names()[i] != reach::kDefaultKind)
      given.push_back(traits.names()[i]);
  }
  std::ranges::sort(given);
  given.erase(std::unique(given.begin(), given.end()), given.end());
  RETURN_IF_ERROR(editor_.Provide(given, with_deadlines && traits.has_ttls()));

  kinds_.resize(1);
  for (const std::string& name : traits.names()) {
    const std::optional<KindId> id = editor_.kinds().Find(name);
    kinds_.push_back({id, !id});
  }
  return absl::OkStatus();
}

void Resolver::AddMissing(const reach::Batch& batch, size_t first, std::span<Edge> edges) {
  SlotKeeper::Lock lock = editor_.MakeLock();
  const Digraph& graph = editor_.graph();
  const std::span<const OperationKind> kinds = batch.kinds().subspan(first);
  for (size_t i = 0; i < edges.size(); ++i) {
    const OperationKind kind = kinds[i];
    Edge& edge = edges[i];
    const VertexId tail = Select(TakesEdge(kind), edge.tail, edge.head);
    const bool is_missing = (int{graph.HasVertex(edge.head)} & int{graph.HasVertex(tail)}) == 0;
    const bool may_be_new =
        (int{lock.owns_lock()} & int{std::min(edge.head, tail) == kNoVertex}) != 0;
    if (((Adds(kind) & is_missing) | may_be_new) == 0) [[likely]]
      continue;
    // An earlier operation of this stretch may have added the vertex since the look-up.
    const auto settle = [&](VertexId v, reach::Vertex vertex) {
      if (Adds(kind)) return editor_.AddVertex(vertex, v, lock);
      return v == kNoVertex ? names_.Find(vertex) : v;
    };
    if (TakesEdge(kind)) edge.tail = settle(edge.tail, batch.from(first + i));
    edge.head = settle(edge.head, TakesEdge(kind) ? batch.to(first + i) : batch.from(first + i));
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
