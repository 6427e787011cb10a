#include "server/engine/path_finder.h"

#include <algorithm>
#include <array>
#include <vector>

#include "absl/container/flat_hash_map.h"

namespace reachd {
namespace {

// One of two searches that go towards each other, a whole level at a time.
class Side {
 public:
  Side(VertexId start, Direction direction)
      : direction_(direction), via_{{start, kNoVertex}}, level_{start} {}

  bool is_exhausted() const { return level_.empty(); }
  size_t size() const { return via_.size(); }

  // Returns the first vertex of the next level that `other` has seen, or kNoVertex.
  absl::StatusOr<VertexId> Advance(const GraphVersion& version, const Side& other,
                                   const Interruption& interruption) {
    VertexId meeting = kNoVertex;
    next_.clear();
    RETURN_IF_ERROR(ForEachStep(version, level_, direction_, interruption, [&](Edge step) {
      if (!via_.try_emplace(step.head, step.tail).second) return true;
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
  absl::flat_hash_map<VertexId, VertexId> via_;
  std::vector<VertexId> level_;
  std::vector<VertexId> next_;
};

// The sides have whole levels and have not met, so the first meeting is on a shortest path.
absl::StatusOr<std::vector<VertexId>> ShortestPath(const GraphVersion& version, VertexId from,
                                                   VertexId to, const Interruption& interruption) {
  Side forward(from, Direction::kForward);
  Side backward(to, Direction::kBackward);
  VertexId meeting = from == to ? to : kNoVertex;
  while (meeting == kNoVertex) {
    if (forward.is_exhausted() || backward.is_exhausted()) return std::vector<VertexId>();
    ASSIGN_OR_RETURN(meeting, forward.size() < backward.size()
                                  ? forward.Advance(version, backward, interruption)
                                  : backward.Advance(version, forward, interruption));
  }
  std::vector<VertexId> path = {meeting};
  forward.AddWayBack(meeting, path);
  std::ranges::reverse(path);
  backward.AddWayBack(meeting, path);
  std::erase(path, kRoot);
  return path;
}

// Nothing if it is so long that the writer has no time for it.
std::optional<reach::VertexList> PathInTree(Engine& engine, VertexId to) {
  constexpr size_t kLongest = 2048;
  std::vector<VertexId> path;
  for (VertexId v = to; v != kRoot; v = *engine.algorithm().Parent(v)) {
    if (path.size() == kLongest) return std::nullopt;
    path.push_back(v);
  }
  std::ranges::reverse(path);
  reach::VertexList names;
  for (const VertexId v : path) names.Add(engine.names().NameOf(v));
  return names;
}

}  // namespace

BegunRead<FoundPath> BeginPath(Engine& engine, const PathQuestion& question) {
  const VertexId from = question.from ? engine.Find(*question.from) : kRoot;
  const VertexId to = engine.Find(question.to);
  if (from == kNoVertex || to == kNoVertex)
    return FoundPath{.unknown = to == kNoVertex, .from_unknown = from == kNoVertex};
  if (Algorithm& algorithm = engine.algorithm(); from == kRoot && algorithm.reached() != nullptr) {
    if (!algorithm.Query(to)) return FoundPath();
    if (!question.shortest || algorithm.Level(to)) {
      if (auto path = PathInTree(engine, to)) return FoundPath{std::move(*path)};
    }
  }
  return LongRead<FoundPath>(
      [from, to, version = engine.TakeVersion({.forward = true, .backward = true})](
          const Interruption& interruption) -> absl::StatusOr<FoundPath> {
        ASSIGN_OR_RETURN(const auto slots, ShortestPath(*version, from, to, interruption));
        FoundPath path;
        RETURN_IF_ERROR(AddNames(*version, slots, path.vertices));
        return path;
      });
}

}  // namespace reachd
