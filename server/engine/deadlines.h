#ifndef SERVER_ENGINE_DEADLINES_H_
#define SERVER_ENGINE_DEADLINES_H_

#include <algorithm>
#include <cstdint>
#include <memory_resource>
#include <optional>
#include <vector>

#include "server/graph/digraph.h"

namespace reachd {

// Finds what has run out, among the deadlines that a graph's lists carry. Not thread-safe.
//
// For each few tails it keeps just a time before which none of theirs is due. So a renewal or a
// deletion costs nothing here, and a time that has become too early is put right when it comes.
class Deadlines {
 public:
  struct Overdue {
    Edge edge;  // Or a link.
    KindId kind;
  };

  explicit Deadlines(const Digraph& graph) : graph_(graph) {}

  // Both ignore a deadline of 0.
  void Add(VertexId tail, uint64_t deadline) {
    if (deadline == 0) return;
    ++count_;
    if (tail / kLeafSlots >= leaves_.size() || deadline < leaves_[tail / kLeafSlots])
      Lower(tail / kLeafSlots, deadline);
  }
  void Remove(uint64_t deadline) { count_ -= deadline != 0 ? 1 : 0; }

  uint64_t count() const { return count_; }

  // Nothing runs out before this time.
  std::optional<uint64_t> next() const { return count_ > 0 ? std::optional(next_) : std::nullopt; }

  // Some thousands at most, and perhaps none though there are more. Those that are deleted between
  // the calls are not found again, and in the end next() is after `now`.
  std::vector<Overdue> Find(uint64_t now);

 private:
  static constexpr size_t kLeafSlots = 16;
  static constexpr size_t kBlockLeaves = 256;

  struct Search {
    uint64_t now;
    std::vector<Overdue> found;
    size_t steps = 0;
  };

  void Lower(size_t leaf, uint64_t deadline);
  uint64_t SearchList(VertexId v, Search& search);

  const Digraph& graph_;
  uint64_t count_ = 0;
  uint64_t next_ = UINT64_MAX;
  std::pmr::vector<uint64_t> leaves_{&graph_.slots().account()};
  std::pmr::vector<uint64_t> blocks_{&graph_.slots().account()};
  uint32_t piece_ = 0;  // Where the last search of a long list has stopped.
};

}  // namespace reachd

#endif  // SERVER_ENGINE_DEADLINES_H_
