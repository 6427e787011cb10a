#include "client/cli/difference.h"

#include <algorithm>

#include "client/cli/edge_printer.h"

namespace reach::cli {

void Difference::Want(OperationKind kind, Vertex from, Vertex to, std::string_view edge_kind) {
  const uint32_t tail = Number(from.ToString());
  vertices_[tail].in_file = true;
  if (kind == OperationKind::kAddVertex) {
    vertices_[tail].wanted_alone = true;
    return;
  }
  const uint32_t head = Number(to.ToString());
  vertices_[head].in_file = true;
  uint64_t& wanted = edges_[{tail, head, NumberOfKind(edge_kind)}].wanted;
  const bool inserts = kind == OperationKind::kInsertEdge;
  wanted = !parallel_edges_ ? uint64_t{inserts}
           : inserts        ? wanted + 1
                            : wanted - std::min<uint64_t>(wanted, 1);
}

void Difference::Have(const v1::ExportResponse& chunk) {
  for (const v1::ExportedVertex& vertex : chunk.vertices()) {
    if (!vertex.added()) continue;
    VertexState& state = vertices_[Number(vertex.name())];
    state.added = true;
    state.stays = vertex.source() || vertex.down();
  }
  for (const v1::Edge& edge : chunk.edges()) {
    for (int i = 0; i < std::max(edge.kinds_size(), 1); ++i)
      ++edges_[{Number(edge.from_vertex()), Number(edge.to_vertex()),
                NumberOfKind(KindOf(edge, i))}]
            .present;
  }
}

absl::StatusOr<std::vector<Batch>> Difference::Batches(const Rules& rules) const {
  std::vector<Batch> batches = Arrange(rules, nullptr);
  if (!rules.acyclic || batches.size() < 2) return batches;
  Pairs wanted;
  for (const auto& [edge, counts] : edges_) {
    if (counts.wanted > 0) wanted.emplace(std::get<0>(edge), std::get<1>(edge));
  }
  if (!HasCycle(wanted)) return Arrange(rules, &wanted);
  return absl::FailedPreconditionError(
      "the graph is acyclic, and the file has a cycle, which `reach cycles @FILE` shows");
}

std::vector<Batch> Difference::Arrange(const Rules& rules, const Pairs* wanted) const {
  // Well below what a request may hold, yet enough to make most differences one atomic batch.
  constexpr size_t kBatchBytes = size_t{2} << 20;
  std::vector<Batch> batches;
  const auto add = [&batches](OperationKind kind, Vertex from, Vertex to,
                              std::string_view edge_kind = {}) {
    if (batches.empty() || batches.back().bytes() + 32 * batches.back().size() > kBatchBytes)
      batches.emplace_back();
    batches.back().Add(kind, from, to, {edge_kind});
  };
  const auto add_edges = [&](OperationKind kind, bool are_early) {
    for (const auto& [edge, counts] : edges_) {
      const auto [tail, head, edge_kind] = edge;
      if (wanted != nullptr && wanted->contains({tail, head}) == are_early) continue;
      const auto missing = static_cast<int64_t>(counts.wanted - counts.present);
      for (int64_t n = kind == OperationKind::kInsertEdge ? missing : -missing; n > 0; --n)
        add(kind, names_[tail], names_[head],
            rules.is_shared || kinds_.size() > 1 ? kinds_[edge_kind] : std::string_view());
    }
  };
  for (size_t v = 0; v < vertices_.size(); ++v) {
    if (vertices_[v].wanted_alone && !vertices_[v].added)
      add(OperationKind::kAddVertex, names_[v], 0);
  }
  if (wanted != nullptr) add_edges(OperationKind::kDeleteEdge, /*are_early=*/true);
  add_edges(OperationKind::kInsertEdge, /*are_early=*/false);
  add_edges(OperationKind::kDeleteEdge, /*are_early=*/false);
  for (size_t v = 0; v < vertices_.size() && rules.lists_vertices && !rules.is_shared; ++v) {
    const VertexState& state = vertices_[v];
    if (state.added && !state.in_file && !state.stays)
      add(OperationKind::kDeleteVertex, names_[v], 0);
  }
  return batches;
}

// Takes away the vertices that no edge leads to, for as long as there are any.
bool Difference::HasCycle(const Pairs& pairs) const {
  std::vector<std::vector<uint32_t>> heads(vertices_.size());
  std::vector<uint32_t> waiting(vertices_.size());
  for (const auto& [tail, head] : pairs) {
    heads[tail].push_back(head);
    ++waiting[head];
  }
  std::vector<uint32_t> gone;
  for (uint32_t v = 0; v < waiting.size(); ++v) {
    if (waiting[v] == 0) gone.push_back(v);
  }
  for (size_t i = 0; i < gone.size(); ++i) {
    for (const uint32_t head : heads[gone[i]]) {
      if (--waiting[head] == 0) gone.push_back(head);
    }
  }
  return gone.size() < vertices_.size();
}

uint32_t Difference::Number(const std::string& name) {
  const auto [entry, is_new] = numbers_.try_emplace(name, names_.size());
  if (is_new) {
    names_.Add(name);
    vertices_.emplace_back();
  }
  return entry->second;
}

uint32_t Difference::NumberOfKind(std::string_view kind) {
  if (kind.empty() || kind == kDefaultKind) return 0;
  const auto [entry, is_new] = kind_numbers_.try_emplace(std::string(kind), kinds_.size());
  if (is_new) kinds_.emplace_back(kind);
  return entry->second;
}

}  // namespace reach::cli
