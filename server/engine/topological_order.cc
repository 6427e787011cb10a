#include "server/engine/topological_order.h"

#include <algorithm>
#include <functional>

#include "server/graph/lens.h"

namespace reachd {
namespace {

// The room that is left above or below a vertex where it costs nothing. Later shifts end there.
constexpr int64_t kHeightGap = 1 << 16;

}  // namespace

// A graph that is loaded, or replayed, is not checked, and so gets here.
void TopologicalOrder::NotePending(Edge edge) {
  if (is_all_pending_) return;
  pending_.push_back(edge);
  is_all_pending_ = pending_.size() > 1024 + graph_.edge_count() / 4;
}

std::vector<VertexId> TopologicalOrder::FindCycle() {
  const uint64_t limit = work_.scanned() + 1024 + (graph_.vertex_count() + graph_.edge_count()) / 2;
  for (size_t i = 0; i < pending_.size() && !is_all_pending_; ++i) {
    if (GoesUpwards(pending_[i]) || !graph_.HasEdge(pending_[i])) continue;
    if (work_.scanned() > limit) return Sort();
    if (std::vector<VertexId> cycle = Mend(pending_[i]); !cycle.empty()) {
      pending_.erase(pending_.begin(), pending_.begin() + static_cast<ptrdiff_t>(i));
      return cycle;
    }
  }
  if (is_all_pending_) return Sort();
  Release(pending_);
  return {};
}

// ---- One edge ----

// The two shifts run in step, and the first that is through wins. If they meet, there is a cycle.
// They follow no pending edge, so one with several of those is found when the last has its turn.
std::vector<VertexId> TopologicalOrder::Mend(Edge edge) {
  if (edge.tail == edge.head) return {edge.tail};
  if (MoveAlone(edge, Direction::kForward) || MoveAlone(edge, Direction::kBackward)) return {};
  auto& [up, down] = shifts_;
  for (Shift& shift : shifts_) {
    const auto [fixed, moved] = edge.Toward(shift.direction);
    shift.moves.clear();
    shift.heap.clear();
    shift.steps = 0;
    Push(shift, moved, shift.sign * heights_[fixed] + 1, kNoVertex);
  }
  while (!up.heap.empty() && !down.heap.empty()) {
    const VertexId meeting =
        StepsAfterNext(up) <= StepsAfterNext(down) ? Advance(up, down) : Advance(down, up);
    if (meeting == kNoVertex) continue;
    std::vector<VertexId> cycle;
    for (VertexId v = meeting; v != kNoVertex; v = up.moves[v].via) cycle.push_back(v);
    std::ranges::reverse(cycle);
    for (VertexId v = meeting; (v = down.moves[v].via) != kNoVertex;) cycle.push_back(v);
    std::ranges::rotate(cycle, cycle.end() - 1);
    return cycle;
  }
  const Shift& winner = up.heap.empty() ? up : down;
  for (const auto& [v, move] : winner.moves) heights_[v] = winner.sign * move.height;
  return {};
}

// Most new edges have an end with nothing beyond it.
bool TopologicalOrder::MoveAlone(Edge edge, Direction direction) {
  const auto [fixed, moved] = edge.Toward(direction);
  if (graph_.lists(direction).size(moved) > 0) return false;
  heights_[moved] = heights_[fixed] + (direction == Direction::kForward ? kHeightGap : -kHeightGap);
  return true;
}

void TopologicalOrder::Push(Shift& shift, VertexId v, Height height, VertexId via) const {
  const auto [move, is_new] = shift.moves.try_emplace(v, Shift::Move{height, via});
  move->second.height = std::max(move->second.height, height);
  if (!is_new) return;
  graph_.lists(shift.direction).PrefetchHead(v);
  shift.heap.emplace_back(shift.sign * heights_[v], v);
  std::ranges::push_heap(shift.heap, std::greater());
}

uint64_t TopologicalOrder::StepsAfterNext(const Shift& shift) const {
  return shift.steps + 1 + graph_.lists(shift.direction).size(shift.heap.front().second);
}

// The lowest has had all its pushes, so each vertex is gone over once. Returns one that both shifts
// have.
VertexId TopologicalOrder::Advance(Shift& shift, const Shift& other) {
  shift.steps = StepsAfterNext(shift);
  std::ranges::pop_heap(shift.heap, std::greater());
  const auto [before, v] = shift.heap.back();
  shift.heap.pop_back();
  const Height after = shift.moves[v].height;
  for (const VertexId w : Scan(Neighbors(graph_.lists(shift.direction).Open(v)), work_)) {
    const Height height = shift.sign * heights_[w];
    if (height <= before || height > after) continue;
    Push(shift, w, after + 1, v);
    if (other.moves.contains(w)) return w;
  }
  return kNoVertex;
}

// ---- All edges ----

// Kahn's sorting. Each vertex that it leaves over has a predecessor that is left too.
std::vector<VertexId> TopologicalOrder::Sort() {
  VertexMap<uint32_t> waiting(graph_.slots());
  std::pmr::vector<VertexId> sorted(&account_);
  graph_.vertices().ForEach([&](VertexId v) {
    waiting[v] = graph_.in().size(v);
    if (waiting[v] == 0) sorted.push_back(v);
  });
  for (size_t i = 0; i < sorted.size(); ++i) {
    for (const VertexId w : Scan(Neighbors(graph_.out().Open(sorted[i])), work_)) {
      if (--waiting[w] == 0) sorted.push_back(w);
    }
  }
  if (sorted.size() == graph_.vertex_count()) {
    heights_.Reset();
    for (const VertexId v : sorted) {
      for (const VertexId w : Neighbors(graph_.out().Open(v)))
        heights_[w] = std::max(heights_[w], heights_[v] + kHeightGap);
    }
    is_all_pending_ = false;
    Release(pending_);
    return {};
  }
  VertexId v = kNoVertex;
  while (waiting[v] == 0) ++v;
  VertexMarks trail(graph_.slots());
  while (trail.Insert(v)) {
    Neighbors tails(graph_.in().Open(v));
    do v = tails.Next();
    while (waiting[v] == 0);
  }
  const auto backwards = trail.members();
  return {backwards.rbegin(), std::find(backwards.rbegin(), backwards.rend(), v) + 1};
}

}  // namespace reachd
