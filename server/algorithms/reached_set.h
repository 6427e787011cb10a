#ifndef SERVER_ALGORITHMS_REACHED_SET_H_
#define SERVER_ALGORITHMS_REACHED_SET_H_

#include <optional>
#include <span>
#include <vector>

#include "server/graph/vertex_set.h"

namespace reachd {

// The vertices that an algorithm holds to be reachable, with a note of those that came or went.
class ReachedSet {
 public:
  explicit ReachedSet(SlotSpace& slots) : set_(slots) {}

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

  // Since ForgetTouched(), perhaps with repeats. Nothing if they are so many that comparing whole
  // sets is cheaper.
  std::optional<std::span<const VertexId>> touched() const {
    if (room_ == 0) return std::nullopt;
    return touched_;
  }

  void ForgetTouched() {
    touched_.clear();
    room_ = 8 + set_.word_count() / 2;
  }

 private:
  void Note(VertexId v) {
    if (room_ == 0) return;
    --room_;
    touched_.push_back(v);
  }

  VertexSet set_;
  std::vector<VertexId> touched_;
  size_t room_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_REACHED_SET_H_
