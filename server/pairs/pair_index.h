#ifndef SERVER_PAIRS_PAIR_INDEX_H_
#define SERVER_PAIRS_PAIR_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "server/pairs/bounds.h"
#include "server/pairs/pair_search.h"
#include "server/pairs/support.h"

namespace reachd {

// Tells whether one vertex leads to another. Supports and bounds settle most pairs at once, and
// prune the search for the rest.
//
// It starts with neither. Everything is reckoned in *steps*, the vertices and edges that are
// scanned: a part is built when searches have cost as much as it will, and goes when its upkeep has
// exceeded the searches that it saved by as much. docs/algorithms.md has the reasons. Not
// thread-safe.
class PairIndex {
 public:
  using HasRoom = std::function<bool(size_t bytes)>;

  // A search of so many steps holds up nobody.
  static constexpr uint64_t kQuickSteps = 8192;

  PairIndex(Workshop& shop, HasRoom has_room) : shop_(shop), has_room_(std::move(has_room)) {}

  // For two different vertices. Nothing if that takes more than about `budget` steps.
  std::optional<bool> Leads(VertexId u, VertexId v, uint64_t budget);

  // A part is built bit by bit: by the searches that it would spare, and by this.
  bool is_building() const { return new_support_ || new_bounds_ != nullptr; }
  void Build(uint64_t allowance);

  // Between batches, with the number of updates in the last.
  void NoteUpdates(uint64_t count);

  size_t support_count() const { return supports_.size(); }
  bool has_bounds() const { return bounds_ != nullptr; }

  void EdgeInserted(Edge edge);
  void EdgeDeleted(Edge edge);
  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const;

 private:
  // What a part has saved, less what it has cost.
  struct Balance {
    void Credit() { left = std::min(left + worth, limit); }

    int64_t limit = 0;
    int64_t left = limit;
    int64_t worth = 0;  // Of one pair that it settles.
  };
  struct HeldSupport {
    Support support;
    Balance balance;
    uint64_t settled = 0;  // Since the last part was built.
  };
  struct Searches {
    int64_t mean() const { return static_cast<int64_t>(steps / std::max<uint64_t>(count, 1)); }

    uint64_t count = 0;
    uint64_t steps = 0;
  };
  // Since the last part was built.
  struct Period {
    uint64_t queries = 0;
    Searches all;
    Searches in_vain;
    uint64_t savings = 0;  // The steps of searches, less the upkeep that a part would have had.
  };

  std::optional<bool> Search(VertexId u, VertexId v, uint64_t budget);
  void Invest(std::optional<bool> found_path);
  void AddSupport(bool found_path);
  void SetPrice();

  template <typename Tell>
  void TellSupports(Edge edge, Tell tell);
  void ChargeBounds(uint64_t steps);

  uint64_t graph_size() const { return graph_.vertex_count() + graph_.edge_count(); }
  uint64_t price() const;

  Workshop& shop_;
  const Lens graph_{shop_.graph};
  WorkCounters& work_ = shop_.work;
  const HasRoom has_room_;
  PairSearch search_{graph_, work_};

  std::vector<HeldSupport> supports_;  // The newest first, so that it can put others out of work.
  std::unique_ptr<Bounds> bounds_;
  std::optional<HeldSupport> new_support_;
  std::unique_ptr<Bounds> new_bounds_;
  Balance bounds_balance_;
  uint64_t updates_since_bounds_ = 0;

  Period period_;
  uint64_t last_steps_per_query_ = UINT64_MAX;
  uint64_t markup_ = 1;
};

}  // namespace reachd

#endif  // SERVER_PAIRS_PAIR_INDEX_H_
