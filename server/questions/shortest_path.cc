#include "server/questions/shortest_path.h"

#include <algorithm>

namespace reachd {
namespace {

// One of two searches that go towards each other, a whole level at a time.
class Side {
 public:
  Side(Walker& walker, const PathStarts& starts, Direction direction, VertexId avoided)
      : walker_(walker), starts_(starts), direction_(direction), avoided_(avoided) {}

  bool is_exhausted() const { return level().empty(); }
  size_t size() const { return starts_.all().size() + via_.size(); }
  bool HasSeen(VertexId v) const { return starts_.Contains(v) || via_.contains(v); }

  // Returns the first vertex of the next level that `other` has seen, or kNoVertex.
  absl::StatusOr<VertexId> Advance(const Side& other) {
    constexpr size_t kEntryBytes = 32;
    if (via_.size() > 2 * reserved_)
      RETURN_IF_ERROR(walker_.Reserve((reserved_ = via_.size()) * kEntryBytes));
    VertexId meeting = kNoVertex;
    std::vector<VertexId> next;
    RETURN_IF_ERROR(walker_.ForEachStep(level(), direction_, [&](Edge step) {
      if (step.head == avoided_ || step.tail == avoided_ || starts_.Contains(step.head) ||
          !via_.try_emplace(step.head, step.tail).second) {
        return true;
      }
      next.push_back(step.head);
      if (other.HasSeen(step.head)) meeting = step.head;
      return meeting == kNoVertex;
    }));
    level_ = std::move(next);
    return meeting;
  }

  // Adds the way from `v` back to a start, without `v`.
  void AddWayBack(VertexId v, std::vector<VertexId>& path) const {
    while (!starts_.Contains(v)) path.push_back(v = via_.at(v));
  }

 private:
  const std::vector<VertexId>& level() const { return level_ ? *level_ : starts_.all(); }

  Walker& walker_;
  const PathStarts& starts_;
  const Direction direction_;
  const VertexId avoided_;
  CountedMap<VertexId, VertexId> via_{
      CountedMap<VertexId, VertexId>::allocator_type(&walker_.account())};
  std::optional<std::vector<VertexId>> level_;
  size_t reserved_ = 0;
};

}  // namespace

PathStarts::PathStarts(const Walker& walker, std::vector<VertexId> starts)
    : all_(std::move(starts)) {
  if (all_.size() <= 1) return;
  bits_.emplace(walker.version().slot_count(), walker.account());
  for (const VertexId v : all_) bits_->Insert(v);
}

// The sides have whole levels and have not met, so the first meeting is on a shortest path.
absl::StatusOr<std::vector<VertexId>> ShortestPath(Walker& walker, const PathStarts& starts,
                                                   VertexId to, VertexId avoided) {
  const PathStarts end(walker, {to});
  Side forward(walker, starts, walker.ahead(), avoided);
  Side backward(walker, end, walker.behind(), avoided);
  VertexId meeting = starts.Contains(to) ? to : kNoVertex;
  while (meeting == kNoVertex) {
    if (forward.is_exhausted() || backward.is_exhausted()) return std::vector<VertexId>();
    ASSIGN_OR_RETURN(meeting, forward.size() < backward.size() ? forward.Advance(backward)
                                                               : backward.Advance(forward));
  }
  std::vector<VertexId> path = {meeting};
  forward.AddWayBack(meeting, path);
  std::ranges::reverse(path);
  backward.AddWayBack(meeting, path);
  return path;
}

}  // namespace reachd
