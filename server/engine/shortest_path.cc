#include "server/engine/shortest_path.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"

namespace reachd {
namespace {

// One of two searches that go towards each other, a whole level at a time.
class Side {
 public:
  Side(VertexId start, Direction direction, VertexId avoided)
      : direction_(direction), avoided_(avoided), via_{{start, kNoVertex}}, level_{start} {}

  bool is_exhausted() const { return level_.empty(); }
  size_t size() const { return via_.size(); }

  // Returns the first vertex of the next level that `other` has seen, or kNoVertex.
  absl::StatusOr<VertexId> Advance(const GraphVersion& version, const Side& other,
                                   const Interruption& interruption) {
    VertexId meeting = kNoVertex;
    next_.clear();
    RETURN_IF_ERROR(ForEachStep(version, level_, direction_, interruption, [&](Edge step) {
      if (step.head == avoided_ || !via_.try_emplace(step.head, step.tail).second) return true;
      next_.push_back(step.head);
      if (other.via_.contains(step.head)) meeting = step.head;
      return meeting == kNoVertex;
    }));
    level_.swap(next_);
    return meeting;
  }

  // Adds the way from `v` back to the start, without `v`.
  void AddWayBack(VertexId v, std::vector<VertexId>& path) const {
    while ((v = via_.at(v)) != kNoVertex) path.push_back(v);
  }

 private:
  const Direction direction_;
  const VertexId avoided_;
  absl::flat_hash_map<VertexId, VertexId> via_;
  std::vector<VertexId> level_;
  std::vector<VertexId> next_;
};

}  // namespace

// The sides have whole levels and have not met, so the first meeting is on a shortest path.
absl::StatusOr<std::vector<VertexId>> ShortestPath(const GraphVersion& version, Origin origin,
                                                   VertexId to, const Interruption& interruption,
                                                   VertexId avoided) {
  Side forward(origin.root, origin.direction, avoided);
  Side backward(to, Opposite(origin.direction), avoided);
  VertexId meeting = origin.root == to ? to : kNoVertex;
  while (meeting == kNoVertex) {
    if (forward.is_exhausted() || backward.is_exhausted()) return std::vector<VertexId>();
    // Only kRoot is sure to be found from the other side, and may wait with its many edges.
    const bool is_forward =
        origin.root == kRoot ? forward.size() < backward.size() : forward.size() <= backward.size();
    ASSIGN_OR_RETURN(meeting, is_forward ? forward.Advance(version, backward, interruption)
                                         : backward.Advance(version, forward, interruption));
  }
  std::vector<VertexId> path = {meeting};
  forward.AddWayBack(meeting, path);
  std::ranges::reverse(path);
  backward.AddWayBack(meeting, path);
  return path;
}

}  // namespace reachd
