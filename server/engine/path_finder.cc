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

// The sides have whole levels and have not met, so the first meeting is on a shortest path. It
// starts with the origin's root, and is empty if there is none.
absl::StatusOr<std::vector<VertexId>> ShortestPath(const GraphVersion& version, Origin origin,
                                                   VertexId to, const Interruption& interruption) {
  Side forward(origin.root, origin.direction);
  Side backward(to, Opposite(origin.direction));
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

// Nothing if it is so long that the writer has no time for it.
std::optional<reach::VertexList> PathInTree(const Engine& engine, const View& view, VertexId to) {
  constexpr size_t kLongest = 2048;
  std::vector<VertexId> path;
  for (VertexId v = to; v != view.origin.root; v = *view.algorithm->Parent(v)) {
    if (path.size() == kLongest) return std::nullopt;
    path.push_back(v);
  }
  std::ranges::reverse(path);
  reach::VertexList names;
  for (const VertexId v : path) names.Add(engine.names().NameOf(v));
  return names;
}

}  // namespace

BegunRead<FoundPath> BeginPath(Engine& engine, const View& view, const PathQuestion& question) {
  const Origin origin = question.from ? Origin{engine.Find(*question.from)} : view.origin;
  const VertexId to = engine.Find(question.to);
  if (origin.root == kNoVertex || to == kNoVertex)
    return FoundPath{.unknown = to == kNoVertex, .from_unknown = origin.root == kNoVertex};
  if (Algorithm& algorithm = *view.algorithm; !question.from && algorithm.reached() != nullptr) {
    if (!algorithm.Query(to)) return FoundPath();
    if (!question.shortest || algorithm.Level(to)) {
      if (auto path = PathInTree(engine, view, to)) return FoundPath{std::move(*path)};
    }
  }
  return LongRead<FoundPath>([origin, to, hides_root = !question.from,
                              version = engine.TakeVersion({.forward = true, .backward = true})](
                                 const Interruption& interruption) -> absl::StatusOr<FoundPath> {
    ASSIGN_OR_RETURN(auto slots, ShortestPath(*version, origin, to, interruption));
    if (hides_root) std::erase(slots, origin.root);
    FoundPath path;
    RETURN_IF_ERROR(AddNames(*version, slots, path.vertices));
    return path;
  });
}

BegunRead<PairAnswer> BeginPairQuery(Engine& engine, const PathQuestion& question) {
  constexpr uint64_t kStepsOnWriter = 8192;
  const VertexId from = engine.Find(question.from.value_or(""));
  const VertexId to = engine.Find(question.to);
  if (const std::optional<bool> leads = engine.Leads(from, to, kStepsOnWriter))
    return PairAnswer{*leads, to == kNoVertex, from == kNoVertex};
  return LongRead<PairAnswer>(
      [from, to, version = engine.TakeVersion({.forward = true, .backward = true})](
          const Interruption& interruption) -> absl::StatusOr<PairAnswer> {
        ASSIGN_OR_RETURN(const auto path, ShortestPath(*version, {from}, to, interruption));
        return PairAnswer{.reachable = !path.empty()};
      });
}

}  // namespace reachd
