#include "client/cli/difference.h"

#include <algorithm>
#include <functional>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/edge_printer.h"

namespace reach::cli {
namespace {

// The one to add to.
Batch& LastOf(std::vector<Batch>& batches) {
  // Well below what a request may hold, yet enough to make most differences one atomic batch.
  constexpr size_t kBatchBytes = size_t{2} << 20;
  if (batches.empty() || batches.back().bytes() + 32 * batches.back().size() > kBatchBytes)
    batches.emplace_back();
  return batches.back();
}

}  // namespace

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
    const Pair pair(Number(edge.from_vertex()), Number(edge.to_vertex()));
    for (int i = 0; i < std::max(edge.kinds_size(), 1); ++i) {
      if (feed_.empty() || KindOf(edge, i) == feed_) {
        ++edges_[{pair.first, pair.second, NumberOfKind(KindOf(edge, i))}].present;
      } else {
        of_other_feeds_.insert(pair);
      }
    }
  }
}

std::vector<Batch> Difference::Batches(const Rules& rules) const {
  std::vector<Batch> batches = Arrange(rules, nullptr);
  if (!rules.acyclic || batches.size() < 2) return batches;
  const Pairs wanted = FinalPairs();
  return Arrange(rules, &wanted);
}

std::vector<Batch> Difference::Arrange(const Rules& rules, const Pairs* wanted) const {
  std::vector<Batch> batches;
  for (size_t v = 0; v < vertices_.size(); ++v) {
    if (vertices_[v].wanted_alone && !vertices_[v].added) LastOf(batches).AddVertex(names_[v]);
  }
  const auto is_late = [wanted](Pair pair) { return wanted == nullptr || wanted->contains(pair); };
  if (wanted != nullptr) AddEdges(OperationKind::kDeleteEdge, std::not_fn(is_late), batches);
  AddEdges(OperationKind::kInsertEdge, is_late, batches);
  AddEdges(OperationKind::kDeleteEdge, is_late, batches);
  for (size_t v = 0; v < vertices_.size() && rules.lists_vertices && feed_.empty(); ++v) {
    const VertexState& state = vertices_[v];
    if (state.added && !state.in_file && !state.stays) LastOf(batches).DeleteVertex(names_[v]);
  }
  return batches;
}

void Difference::AddEdges(OperationKind kind, absl::FunctionRef<bool(Pair)> takes,
                          std::vector<Batch>& batches) const {
  const bool names_kinds = !feed_.empty() || kinds_.size() > 1;
  for (const auto& [edge, counts] : edges_) {
    const auto [tail, head, edge_kind] = edge;
    const auto missing = static_cast<int64_t>(counts.wanted - counts.present);
    for (int64_t n = kind == OperationKind::kInsertEdge ? missing : -missing;
         n > 0 && takes({tail, head}); --n)
      LastOf(batches).Add(kind, names_[tail], names_[head],
                          {names_kinds ? kinds_[edge_kind] : std::string_view()});
  }
}

Difference::Pairs Difference::FinalPairs() const {
  Pairs pairs = of_other_feeds_;
  for (const auto& [edge, counts] : edges_) {
    if (counts.wanted > 0) pairs.emplace(std::get<0>(edge), std::get<1>(edge));
  }
  return pairs;
}

// Takes away the vertices that lead nowhere, for as long as there are any. Each that is left leads
// to another.
absl::Status Difference::CheckAcyclic() const {
  const Pairs pairs = FinalPairs();
  std::vector<std::vector<uint32_t>> tails(vertices_.size());
  std::vector<uint32_t> heads_left(vertices_.size());
  for (const auto& [tail, head] : pairs) {
    tails[head].push_back(tail);
    ++heads_left[tail];
  }
  std::vector<uint32_t> gone;
  for (uint32_t v = 0; v < heads_left.size(); ++v) {
    if (heads_left[v] == 0) gone.push_back(v);
  }
  for (size_t i = 0; i < gone.size(); ++i) {
    for (const uint32_t tail : tails[gone[i]]) {
      if (--heads_left[tail] == 0) gone.push_back(tail);
    }
  }
  if (gone.size() == vertices_.size()) return absl::OkStatus();

  std::vector<uint32_t> next(vertices_.size());
  uint32_t v = 0;
  for (const auto& [tail, head] : pairs) {
    if (heads_left[head] > 0) next[v = tail] = head;
  }
  while (std::exchange(heads_left[v], 0) > 0) v = next[v];
  std::vector<uint32_t> cycle = {v};
  while (next[cycle.back()] != v) cycle.push_back(next[cycle.back()]);
  return Error(absl::StatusCode::kFailedPrecondition,
               "the graph is acyclic, and the file would leave the cycle {}",
               SpellCycle(cycle.size(), [&](size_t i) { return names_[cycle[i]].ToString(); }));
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
