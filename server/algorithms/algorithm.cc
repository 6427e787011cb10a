#include "server/algorithms/algorithm.h"

#include <algorithm>
#include <array>

namespace reachd {

void Algorithm::PrefetchStored(std::span<const Edge> far, std::span<const Edge> near) const {
  if (graph_.origin().direction == Direction::kForward) return PrefetchUpdates(far, near);
  std::array<std::array<Edge, kMostPrefetched>, 2> seen;
  const auto turn = [this](Edge edge) { return graph_.Seen(edge); };
  std::ranges::transform(far, seen[0].begin(), turn);
  std::ranges::transform(near, seen[1].begin(), turn);
  PrefetchUpdates(std::span(seen[0]).first(far.size()), std::span(seen[1]).first(near.size()));
}

}  // namespace reachd
