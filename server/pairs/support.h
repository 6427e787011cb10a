#ifndef SERVER_PAIRS_SUPPORT_H_
#define SERVER_PAIRS_SUPPORT_H_

#include <array>
#include <cstddef>
#include <memory>
#include <optional>

#include "server/algorithms/catalog.h"

namespace reachd {

// A supportive vertex, after Hanauer, Henzinger and Schulz, "Faster Fully Dynamic Transitive
// Closure in Practice": what it leads to and what leads to it, each kept by the default algorithm.
//
// It does not keep its vertex alive. If the slot passes to another, that one serves. Not
// thread-safe.
class Support {
 public:
  static constexpr size_t kBytesPerSlot = 32;

  Support(AlgorithmContext context, VertexId vertex) {
    for (const Direction direction : {Direction::kForward, Direction::kBackward}) {
      context.origin = {vertex, direction};
      const auto i = static_cast<size_t>(direction);
      algorithms_[i] = AlgorithmSpec::Default().Start(context);
      sets_[i] = &algorithms_[i]->Reachable();
    }
  }

  // Whether `u` leads to `v`, if the two sets tell.
  std::optional<bool> Decide(VertexId u, VertexId v) {
    for (const auto& algorithm : algorithms_) algorithm->Settle();
    const auto& [below, above] = sets_;
    if (above->Contains(u) && below->Contains(v)) return true;
    if (below->Contains(u) && !below->Contains(v)) return false;
    if (above->Contains(v) && !above->Contains(u)) return false;
    return std::nullopt;
  }

  // Current after Decide(). Edges cross the border of each in one direction only, so a path with
  // both ends on one side stays there.
  const std::array<const VertexSet*, 2>& sets() const { return sets_; }

  const std::array<std::unique_ptr<Algorithm>, 2>& algorithms() const { return algorithms_; }

 private:
  std::array<std::unique_ptr<Algorithm>, 2> algorithms_;  // By direction.
  std::array<const VertexSet*, 2> sets_{};
};

}  // namespace reachd

#endif  // SERVER_PAIRS_SUPPORT_H_
