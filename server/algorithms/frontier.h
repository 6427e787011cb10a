#ifndef SERVER_ALGORITHMS_FRONTIER_H_
#define SERVER_ALGORITHMS_FRONTIER_H_

#include <cstddef>
#include <vector>

#include "server/graph/lens.h"

namespace reachd {

// The vertices that a forward search has yet to expand. A Queue makes the search breadth-first,
// a Stack depth-first. Both prefetch the successors of the vertices that are about to come out.

class Queue {
 public:
  explicit Queue(const Lens& graph) : graph_(graph), items_(&graph.slots().account()) {}

  bool empty() const { return next_ == items_.size(); }

  void Push(VertexId v) {
    if (items_.size() < next_ + kLookahead) graph_.PrefetchHead(Direction::kForward, v);
    items_.push_back(v);
  }

  VertexId Pop() {
    if (next_ + kLookahead < items_.size()) {
      graph_.PrefetchHead(Direction::kForward, items_[next_ + kLookahead]);
      graph_.PrefetchEntries(Direction::kForward, items_[next_ + kLookahead / 2]);
    }
    const VertexId v = items_[next_++];
    if (next_ >= kSpentLimit && 2 * next_ >= items_.size()) [[unlikely]] {
      items_.erase(items_.begin(), items_.begin() + static_cast<ptrdiff_t>(next_));
      next_ = 0;
    }
    return v;
  }

  void Clear() {
    items_.clear();
    next_ = 0;
  }

  // The same, and gives back the memory of a large search.
  void Release() {
    Clear();
    if (items_.capacity() > 4 * kSpentLimit) items_.shrink_to_fit();
  }

 private:
  static constexpr size_t kLookahead = 12;
  static constexpr size_t kSpentLimit = 1024;

  const Lens& graph_;
  std::pmr::vector<VertexId> items_;
  size_t next_ = 0;
};

class Stack {
 public:
  explicit Stack(const Lens& graph) : graph_(graph), items_(&graph.slots().account()) {}

  bool empty() const { return items_.empty(); }

  void Push(VertexId v) {
    graph_.PrefetchHead(Direction::kForward, v);
    items_.push_back(v);
  }

  VertexId Pop() {
    const VertexId v = items_.back();
    items_.pop_back();
    return v;
  }

  void Clear() { items_.clear(); }

 private:
  const Lens& graph_;
  std::pmr::vector<VertexId> items_;
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_FRONTIER_H_
