#ifndef SERVER_PAIRS_BOUNDS_H_
#define SERVER_PAIRS_BOUNDS_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "server/algorithms/work.h"
#include "server/graph/lens.h"

namespace reachd {

// Rules out pairs of vertices, above all in acyclic graphs.
//
// For each direction, a vertex has a summary of all that it leads to, and the invariant is that it
// covers the summaries of its neighbors. So U cannot lead to V unless its summary covers V's. A
// deletion leaves that true, and only makes the bounds less sharp. Not thread-safe.
class Bounds {
 public:
  static constexpr size_t kBytesPerSlot = 64;  // While they are built; half of that stays.

  Bounds(const Lens& graph, WorkCounters& work);
  ~Bounds();

  // Does about `allowance` of the building, which takes linear time in all, and returns whether
  // that is over. The graph may change in between. Only then does MayLead() mean anything.
  bool Advance(uint64_t allowance);

  bool MayLead(VertexId u, VertexId v) const {
    const Summaries& of_u = summaries_[u];
    const Summaries& of_v = summaries_[v];
    return of_u.toward[0].Covers(of_v.toward[0]) && of_v.toward[1].Covers(of_u.toward[1]);
  }

  // Widens each summary at most once.
  void EdgeInserted(Edge edge);

  void PrefetchVertex(VertexId v) const { Prefetch(&summaries_[v]); }

 private:
  class Builder;

  // Of a set of strong components, which are numbered from 1 as a depth-first search leaves them:
  // the range of their numbers, and a Bloom filter. All zeros stand for the empty set.
  struct Summary {
    static Summary Of(uint32_t component, size_t vertices);

    bool Covers(const Summary& other) const {
      return highest >= other.highest && lowest_inverted >= other.lowest_inverted &&
             (other.filter & ~filter) == 0;
    }
    void Add(const Summary& other) {
      highest = std::max(highest, other.highest);
      lowest_inverted = std::max(lowest_inverted, other.lowest_inverted);
      filter |= other.filter;
    }

    uint32_t highest;
    uint32_t lowest_inverted;
    uint64_t filter;
  };
  struct alignas(32) Summaries {
    std::array<Summary, 2> toward;  // By direction.
  };

  Summary& At(VertexId v, Direction direction) {
    return summaries_[v].toward[static_cast<size_t>(direction)];
  }

  // Makes `onto`, and all that lead to it in that direction, cover the summary of `from`.
  void Spread(Direction direction, VertexId from, VertexId onto);

  const Lens graph_;
  WorkCounters& work_;
  VertexMap<Summaries> summaries_{graph_.slots()};
  std::pmr::vector<VertexId> widened_{&graph_.slots().account()};
  std::unique_ptr<Builder> builder_;
  std::pmr::vector<Edge> backlog_{&graph_.slots().account()};  // Inserted while it is built.
};

}  // namespace reachd

#endif  // SERVER_PAIRS_BOUNDS_H_
