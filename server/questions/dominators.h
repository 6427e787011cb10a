#ifndef SERVER_QUESTIONS_DOMINATORS_H_
#define SERVER_QUESTIONS_DOMINATORS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/questions/question.h"

namespace reachd {

// The dominator tree of the sources of an origin. U dominates V if every path to V goes through U,
// so deleting U loses exactly the vertices that it dominates. Immutable.
class Dominators {
 public:
  // Needs both kinds of lists. Takes O(m log n) time, and no recursion.
  static absl::StatusOr<Dominators> Of(Walker& walker);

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

  explicit Dominators(std::shared_ptr<GraphCommons> commons) : commons_(std::move(commons)) {}

  uint32_t NumberOf(VertexId v) const { return v < numbers_.size() ? numbers_[v] : 0; }

  std::shared_ptr<GraphCommons> commons_;

  // Vertices are numbered as a depth-first search finds them: the root is 1, and 0 is none.
  std::pmr::vector<uint32_t> numbers_{&commons_->reads};  // By slot.
  std::pmr::vector<VertexId> slots_{&commons_->reads};    // These three by number.
  std::pmr::vector<uint32_t> dominators_{&commons_->reads};
  std::pmr::vector<uint32_t> sizes_{&commons_->reads};
};

// The tree of one revision and one outlook, made by whoever asks first. Thread-safe.
class LazyDominators {
 public:
  // That of the view which is asked.
  static std::shared_ptr<LazyDominators> Of(const Asking& asking);

  // The result lasts as long as this. A graph builds one tree at a time; meanwhile, other walkers
  // are made to wait. If one is interrupted, the next starts anew.
  absl::StatusOr<const Dominators*> Get(Walker& walker);
  bool is_built() const { return is_built_; }

 private:
  std::atomic<bool> is_built_ = false;
  std::optional<Dominators> tree_;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_DOMINATORS_H_
