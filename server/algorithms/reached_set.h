#ifndef SERVER_ALGORITHMS_REACHED_SET_H_
#define SERVER_ALGORITHMS_REACHED_SET_H_

#include <vector>

#include "server/graph/vertex_set.h"

namespace reachd {

// The vertices that an algorithm holds to be reachable. It can tell which have come and gone.
class ReachedSet {
 public:
  explicit ReachedSet(SlotSpace& slots) : set_(slots), known_(slots), touched_(&slots.account()) {}

  const VertexSet& set() const { return set_; }

  void Insert(VertexId v) {
    if (set_.Insert(v)) Note(v);
  }
  void Erase(VertexId v) {
    if (set_.Erase(v)) Note(v);
  }
  void Clear() {
    set_.Clear();
    room_ = 0;
  }
  void Assign(const VertexSet& other) {
    other.ForEachDifference(set_, [this](VertexId v) { set_.Flip(v); });
    room_ = 0;
  }

  // Visits each vertex that has come or gone, net, since the last call. If many were touched, it
  // compares whole sets, 64 vertices at a time.
  template <typename Visit>
  void TakeChanges(Visit visit) {
    const auto compare = [&](VertexId v) {
      if (set_.Contains(v) == known_.Contains(v)) return;
      known_.Flip(v);
      visit(v);
    };
    if (room_ == 0) set_.ForEachDifference(known_, compare);
    for (const VertexId v : touched_) compare(v);
    touched_.clear();
    room_ = 8 + set_.word_count() / 2;
  }

  // Takes back a change that TakeChanges() has just told of.
  void Revert(VertexId v) {
    set_.Flip(v);
    known_.Flip(v);
  }

 private:
  void Note(VertexId v) {
    if (room_ == 0) return;
    --room_;
    touched_.push_back(v);
  }

  VertexSet set_;
  VertexSet known_;
  std::pmr::vector<VertexId> touched_;  // Perhaps with repeats.
  size_t room_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_REACHED_SET_H_
