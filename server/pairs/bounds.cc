#include "server/pairs/bounds.h"

#include "server/graph/strong_components.h"

namespace reachd {

// Neighbors in the order share a bit: they tend to be reached together, so the filters fill slowly.
Bounds::Summary Bounds::Summary::Of(uint32_t component, size_t vertices) {
  constexpr uint64_t kStretches = 640;
  return {component, ~component, uint64_t{1} << (component * kStretches / vertices % 64)};
}

Bounds::Bounds(const Digraph& graph, WorkCounters& work) : graph_(graph), work_(work) {
  Build(Direction::kForward);
  Build(Direction::kBackward);
}

void Bounds::Build(Direction direction) {
  uint32_t components = 0;
  ForEachStrongComponent(graph_, direction, [&](std::span<const VertexId> members) {
    Summary summary = Summary::Of(++components, graph_.vertex_count());
    for (const VertexId v : members) {
      for (const VertexId w : Scan(graph_.Neighbors(direction)[v], work_))
        summary.Add(At(w, direction));
    }
    for (const VertexId v : members) At(v, direction) = summary;
  });
}

void Bounds::Spread(Direction direction, VertexId from, VertexId onto) {
  const Summary summary = At(from, direction);
  const auto widen = [&](VertexId v) {
    if (At(v, direction).Covers(summary)) return;
    At(v, direction).Add(summary);
    widened_.push_back(v);
  };
  for (widen(onto); !widened_.empty();) {
    const VertexId v = widened_.back();
    widened_.pop_back();
    for (const VertexId w : Scan(graph_.Neighbors(Opposite(direction))[v], work_)) widen(w);
  }
}

}  // namespace reachd
