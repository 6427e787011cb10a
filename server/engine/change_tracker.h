#ifndef SERVER_ENGINE_CHANGE_TRACKER_H_
#define SERVER_ENGINE_CHANGE_TRACKER_H_

#include <array>
#include <memory>
#include <vector>

#include "reach/batch.h"
#include "server/algorithms/algorithm.h"
#include "server/engine/answers.h"
#include "server/graph/vertex_names.h"
#include "server/graph/vertex_set.h"

namespace reachd {

// Finds what an algorithm has gained and lost, by keeping a copy of its reachable set.
//
// Where the algorithm can tell which vertices it has touched, only those are compared. Otherwise
// the two sets are, 64 vertices at a time.
class ChangeTracker {
 public:
  // Tells `patches` of every change that it finds, as one of `set`.
  ChangeTracker(const SharedGraph& shared, PatchMaker& patches, AnswerSet set)
      : known_(shared.graph.slots()), names_(shared.names), patches_(patches), set_(set) {}

  AnswerSet set() const { return set_; }

  // Makes the present the starting point of the next Collect().
  void Begin(Algorithm& algorithm);

  // The changes since Begin() or the last Collect(), or null if there are none. Lost vertices must
  // still have their names.
  std::shared_ptr<const reach::Changes> Collect(Algorithm& algorithm);

  // Says that the graph has changed without a Collect().
  void Invalidate() { current_ = false; }

 private:
  template <typename Visit>
  void CatchUp(Algorithm& algorithm, Visit visit);

  reach::VertexList NamesOf(const std::vector<VertexId>& slots) const;

  std::array<std::vector<VertexId>, 2> slots_;  // Scratch space: the lost and the gained.
  VertexSet known_;
  const VertexNames& names_;
  PatchMaker& patches_;
  const AnswerSet set_;
  bool current_ = false;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_CHANGE_TRACKER_H_
