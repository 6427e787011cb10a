#include "server/engine/path_finder.h"

#include <algorithm>
#include <vector>

#include "server/engine/shortest_path.h"

namespace reachd {
namespace {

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
