#ifndef SERVER_ENGINE_DOMINATORS_H_
#define SERVER_ENGINE_DOMINATORS_H_

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/engine/walk.h"

namespace reachd {

// The dominator tree of the sources of an origin. U dominates V if every path to V goes through U,
// so deleting U loses exactly the vertices that it dominates. Immutable.
class Dominators {
 public:
  // Needs both kinds of lists. Takes O(m log n) time, and no recursion.
  static absl::StatusOr<Dominators> Of(const GraphVersion& version, Origin origin,
                                       const Interruption& interruption);

  // What that takes at most.
  static size_t BytesFor(const Digraph& graph) {
    return 48 * graph.slots().size() + 4 * graph.edge_count();
  }

  // How many vertices `v` dominates, itself included; 0 if it is unreachable.
  uint64_t Impact(VertexId v) const { return sizes_[NumberOf(v)]; }

  // The other vertices that dominate `v`, from the sources' end.
  std::vector<VertexId> Chokepoints(VertexId v) const;

  // The nearest of them, or kNoVertex.
  VertexId Above(VertexId v) const {
    return dominators_[NumberOf(v)] > 1 ? slots_[dominators_[NumberOf(v)]] : kNoVertex;
  }

  // The vertices that hang right under `parents`, of which the root may be one. Takes a pass over
  // the tree.
  struct Children {
    std::vector<uint64_t> counts;  // For each parent.
    std::vector<std::pair<VertexId, size_t>>
        largest;  // Up to `most`, each with its parent's place.
  };
  Children ChildrenOf(std::span<const VertexId> parents, size_t most) const;

  // Without the root.
  std::span<const VertexId> reachable() const { return std::span(slots_).subspan(2); }

 private:
  class Builder;

  uint32_t NumberOf(VertexId v) const { return v < numbers_.size() ? numbers_[v] : 0; }

  // Vertices are numbered as a depth-first search finds them: the root is 1, and 0 is none.
  std::vector<uint32_t> numbers_;  // By slot.
  std::vector<VertexId> slots_;    // These three by number.
  std::vector<uint32_t> dominators_;
  std::vector<uint32_t> sizes_;
};

// The tree of one revision and one origin, made by whoever asks first. Thread-safe.
class LazyDominators {
 public:
  // The result lasts as long as this. If one caller is interrupted, the next starts anew.
  absl::StatusOr<const Dominators*> Get(const GraphVersion& version, Origin origin,
                                        const Interruption& interruption);
  bool is_built();

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool is_building_ = false;
  std::unique_ptr<const Dominators> tree_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_DOMINATORS_H_
