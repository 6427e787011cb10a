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

  // It takes two searches of the graph, which are left to Advance().
  Support(Workshop& shop, VertexId vertex) {
    for (const Direction direction : {Direction::kForward, Direction::kBackward}) {
      const auto i = static_cast<size_t>(direction);
      algorithms_[i] = AlgorithmSpec::Default().Make({shop, {vertex, direction}});
      sets_[i] = &algorithms_[i]->Reachable().set();
      algorithms_[i]->Initialize();
    }
  }

  // As Algorithm::Advance(). The next two are for when it has returned true.
  bool Advance(uint64_t allowance) {
    return is_settled_ = algorithms_[0]->Advance(allowance) && algorithms_[1]->Advance(allowance);
  }
  bool is_settled() const { return is_settled_; }

  // Whether `u` leads to `v`, if the two sets tell.
  std::optional<bool> Decide(VertexId u, VertexId v) const {
    const auto& [below, above] = sets_;
    if (above->Contains(u) && below->Contains(v)) return true;
    if (below->Contains(u) && !below->Contains(v)) return false;
    if (above->Contains(v) && !above->Contains(u)) return false;
    return std::nullopt;
  }

  // Edges cross the border of each in one direction only, so a path with both ends on one side
  // stays there.
  const std::array<const VertexSet*, 2>& sets() const { return sets_; }

  const std::array<std::unique_ptr<Algorithm>, 2>& algorithms() const { return algorithms_; }

 private:
  std::array<std::unique_ptr<Algorithm>, 2> algorithms_;  // By direction.
  std::array<const VertexSet*, 2> sets_{};
  bool is_settled_ = false;
};

}  // namespace reachd

#endif  // SERVER_PAIRS_SUPPORT_H_
