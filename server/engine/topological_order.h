#ifndef SERVER_ENGINE_TOPOLOGICAL_ORDER_H_
#define SERVER_ENGINE_TOPOLOGICAL_ORDER_H_

#include <array>
#include <cstdint>
#include <memory_resource>
#include <utility>
#include <vector>

#include "server/algorithms/work.h"
#include "server/graph/digraph.h"

namespace reachd {

// Tells whether a graph that had no cycle has got one, among all its edges. Not thread-safe.
//
// Each vertex has a *height*, and the invariant is that every edge goes upwards or is *pending*.
// Heights need not differ otherwise, and deletions leave them as they are. docs/algorithms.md has
// the costs.
class TopologicalOrder {
 public:
  TopologicalOrder(const Digraph& graph, WorkCounters& work) : graph_(graph), work_(work) {}

  void EdgeInserted(Edge edge) {
    if (!GoesUpwards(edge)) NotePending(edge);
  }

  // The vertices of a cycle, in its order. If there is none, no edge is pending any more.
  std::vector<VertexId> FindCycle();

 private:
  using Height = int64_t;

  // Makes room for a pending edge, by raising its head and all above that, or else by lowering its
  // tail and all below. It changes nothing until it is through. Going backwards, it counts heights
  // downwards.
  struct Shift {
    struct Move {
      Height height;
      VertexId via;
    };
    using Moves = CountedMap<VertexId, Move>;

    Shift(Direction toward, Account& account)
        : direction(toward), moves(Moves::allocator_type(&account)) {}

    const Direction direction;
    const Height sign = direction == Direction::kForward ? 1 : -1;
    Moves moves;
    std::vector<std::pair<Height, VertexId>>
        heap;  // Those that may push others yet, by their old height.
    uint64_t steps = 0;
  };

  bool GoesUpwards(Edge edge) const { return heights_[edge.tail] < heights_[edge.head]; }
  void NotePending(Edge edge);

  // These return a cycle, or else make the edge, or all edges, go upwards.
  std::vector<VertexId> Mend(Edge edge);
  std::vector<VertexId> Sort();

  bool MoveAlone(Edge edge, Direction direction);
  void Push(Shift& shift, VertexId v, Height height, VertexId via) const;
  uint64_t StepsAfterNext(const Shift& shift) const;
  VertexId Advance(Shift& shift, const Shift& other);

  const Digraph& graph_;
  WorkCounters& work_;
  Account& account_ = graph_.slots().account();
  VertexMap<Height> heights_{graph_.slots()};
  std::pmr::vector<Edge> pending_{&account_};  // Some may have been deleted since.
  bool is_all_pending_ = false;
  std::array<Shift, 2> shifts_{{{Direction::kForward, account_}, {Direction::kBackward, account_}}};
};

}  // namespace reachd

#endif  // SERVER_ENGINE_TOPOLOGICAL_ORDER_H_
