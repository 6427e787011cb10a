#ifndef SERVER_PAIRS_PAIR_SEARCH_H_
#define SERVER_PAIRS_PAIR_SEARCH_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "server/algorithms/work.h"
#include "server/graph/lens.h"

namespace reachd {

// A breadth-first search from both ends of a pair, in which the side with less work moves. Not
// thread-safe.
class PairSearch {
 public:
  struct NoGuide {
    static bool Admits(Direction /*direction*/, VertexId /*v*/) { return true; }
    static void Expect(VertexId /*v*/) {}
  };

  PairSearch(const Lens& graph, WorkCounters& work)
      : work_(work), sides_{{{graph, Direction::kForward}, {graph, Direction::kBackward}}} {}

  // Whether `u` leads to another vertex `v`; nothing if that takes more than `budget` steps. It
  // goes on only from vertices that `guide.Admits()`, which it has told `guide.Expect()` before.
  template <typename Guide>
  std::optional<bool> Run(VertexId u, VertexId v, uint64_t budget, const Guide& guide) {
    auto& [forward, backward] = sides_;
    forward.Start(u);
    backward.Start(v);
    bridge_ = {};
    while (!forward.is_exhausted() && !backward.is_exhausted()) {
      const uint64_t ahead = forward.StepsAfterNext();
      const uint64_t behind = backward.StepsAfterNext();
      if (std::min(ahead, behind) > budget / 2) return std::nullopt;
      if (ahead <= behind ? Expand(forward, backward, guide) : Expand(backward, forward, guide))
        return true;
    }
    return false;
  }

  // Of the last run: the path if it found one, and else all that it came upon.
  std::vector<VertexId> Trail() const {
    std::vector<VertexId> trail;
    for (const Side& side : sides_) {
      std::ranges::reverse(trail);
      side.AddTrail(&side == sides_.data() ? bridge_.tail : bridge_.head, trail);
    }
    return trail;
  }

 private:
  struct Visit {
    VertexId vertex;
    uint32_t via;  // A position among the visits.
  };

  struct Side {
    Side(const Lens& lens, Direction toward)
        : direction(toward), graph(lens), seen(lens.slots()), visits(&lens.slots().account()) {}

    void Start(VertexId v) {
      for (const Visit visit : visits) seen.Erase(visit.vertex);
      visits.assign(1, {v, 0});
      seen.Insert(v);
      steps = next = 0;
    }
    bool is_exhausted() const { return next == visits.size(); }
    uint64_t StepsAfterNext() const {
      return steps + 1 + graph.ScanCost(direction, visits[next].vertex);
    }

    // Adds the way from `end` back to the start, or all visits for kNoVertex.
    void AddTrail(VertexId end, std::vector<VertexId>& trail) const {
      for (size_t i = visits.size(); i-- > 0;) {
        if (end != kNoVertex && visits[i].vertex != end) continue;
        trail.push_back(visits[i].vertex);
        if (end != kNoVertex) end = visits[visits[i].via].vertex;
      }
    }

    const Direction direction;
    const Lens graph;
    VertexSet seen;
    std::pmr::vector<Visit> visits;
    uint32_t next = 0;
    uint64_t steps = 0;
  };

  // Returns whether the sides have met.
  template <typename Guide>
  bool Expand(Side& side, const Side& other, const Guide& guide) {
    side.steps = side.StepsAfterNext();
    const uint32_t position = side.next++;
    const VertexId v = side.visits[position].vertex;
    for (const VertexId w : Scan(side.graph.Toward(side.direction, v), work_)) {
      if (other.seen.Contains(w)) {
        bridge_ = side.direction == Direction::kForward ? Edge{v, w} : Edge{w, v};
        return true;
      }
      if (!side.seen.Insert(w)) continue;
      side.visits.push_back({w, position});
      side.graph.PrefetchHead(side.direction, w);
      guide.Expect(w);
    }
    while (!side.is_exhausted() && !guide.Admits(side.direction, side.visits[side.next].vertex))
      ++side.next;
    return false;
  }

  WorkCounters& work_;
  std::array<Side, 2> sides_;
  Edge bridge_{};  // On which the sides have met.
};

}  // namespace reachd

#endif  // SERVER_PAIRS_PAIR_SEARCH_H_
