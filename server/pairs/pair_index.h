#ifndef SERVER_PAIRS_PAIR_INDEX_H_
#define SERVER_PAIRS_PAIR_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "server/algorithms/edge_listener.h"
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
class PairIndex final : public EdgeListener {
 public:
  using HasRoom = std::function<bool(size_t bytes)>;

  // It is among `listeners` while it has parts.
  PairIndex(const AlgorithmContext& context, EdgeListeners& listeners, HasRoom has_room);
  ~PairIndex();

  // For two different vertices. Nothing if that takes more than `budget` steps, unless it is time
  // to build a part, which takes the same kind of time as a whole search.
  std::optional<bool> Leads(VertexId u, VertexId v, uint64_t budget);

  // Between batches, with the number of updates in the last.
  void NoteUpdates(uint64_t count);

  size_t support_count() const { return supports_.size(); }
  bool has_bounds() const { return bounds_ != nullptr; }

  void EdgeInserted(Edge edge) override;
  void EdgeDeleted(Edge edge) override;
  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const override;

 private:
  // What a part has saved, less what it has cost.
  struct Account {
    void Credit() { balance = std::min(balance + worth, limit); }

    int64_t limit = 0;
    int64_t balance = limit;
    int64_t worth = 0;  // Of one pair that it settles.
  };
  struct HeldSupport {
    Support support;
    Account account;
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
  void Invest(bool found_path);
  void AddSupport(bool found_path);
  void SetPrice();

  template <typename Tell>
  void TellSupports(Tell tell);
  void ChargeBounds(uint64_t steps);

  uint64_t graph_size() const { return graph_.vertex_count() + graph_.edge_count(); }
  uint64_t price() const;

  const AlgorithmContext context_;
  const Digraph& graph_ = context_.graph;
  WorkCounters& work_ = context_.work;
  EdgeListeners& listeners_;
  const HasRoom has_room_;
  PairSearch search_{graph_, work_};

  std::vector<HeldSupport> supports_;  // The newest first, so that it can put others out of work.
  std::unique_ptr<Bounds> bounds_;
  Account bounds_account_;
  uint64_t updates_since_bounds_ = 0;

  Period period_;
  uint64_t last_steps_per_query_ = UINT64_MAX;
  uint64_t markup_ = 1;
};

}  // namespace reachd

#endif  // SERVER_PAIRS_PAIR_INDEX_H_
