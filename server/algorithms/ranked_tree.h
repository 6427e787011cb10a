#ifndef SERVER_ALGORITHMS_RANKED_TREE_H_
#define SERVER_ALGORITHMS_RANKED_TREE_H_

#include <cstdint>
#include <span>
#include <vector>

#include "server/algorithms/algorithm.h"

namespace reachd {

// The state of `local`: a parent and a rank for each reached vertex. All changes pass through here,
// which keeps the tags current, and remembers what a checkpoint needs.
class RankedTree : public TreeAlgorithm {
 public:
  using Rank = uint32_t;
  using TreeAlgorithm::TreeAlgorithm;

  std::optional<VertexId> Parent(VertexId v) const final { return parent(v); }
  bool keeps_tags() const final { return true; }

  bool Checkpoint() override { return has_checkpoint_ = true; }

  void DropCheckpoint() final {
    has_checkpoint_ = false;
    remembered_.Clear();
    Release(old_nodes_);
  }

  void Restore(std::span<const VertexId> changed) override {
    for (size_t i = 0; i < old_nodes_.size(); ++i) nodes_[remembered_.members()[i]] = old_nodes_[i];
    for (const VertexId v : changed) reached().Revert(v);
    if (tags() != nullptr) {
      for (const VertexId v : changed) Retag(v);
      for (const VertexId v : remembered_.members()) Retag(v);
    }
    DropCheckpoint();
  }

 protected:
  VertexId parent(VertexId v) const { return nodes_[v].parent; }
  Rank rank(VertexId v) const { return nodes_[v].rank; }
  void PrefetchNode(VertexId v) const { Prefetch(&nodes_[v]); }

  void Add(VertexId v, VertexId parent, Rank rank) {
    MarkReached(v);
    SetRank(v, rank);
    SetParent(v, parent);
  }
  void SetParent(VertexId v, VertexId parent) {
    Change(v).parent = parent;
    if (tags() != nullptr) tags()->Set(lane(), v, parent);
  }
  void SetRank(VertexId v, Rank rank) { Change(v).rank = rank; }

  void Remove(VertexId v) {
    MarkUnreached(v);
    if (tags() != nullptr) tags()->Clear(lane(), v);
  }
  void RemoveAll() {
    if (tags() != nullptr)
      reached().set().ForEach([this](VertexId v) { tags()->Clear(lane(), v); });
    MarkAllUnreached();
  }

 private:
  struct Node {
    VertexId parent;
    Rank rank;
  };

  Node& Change(VertexId v) {
    if (has_checkpoint_ && remembered_.Insert(v)) [[unlikely]]
      old_nodes_.push_back(nodes_[v]);
    return nodes_.Touch(v);
  }
  void Retag(VertexId v) {
    IsReached(v) ? tags()->Set(lane(), v, parent(v)) : tags()->Clear(lane(), v);
  }

  VertexMap<Node> nodes_{slots(), std::nullopt, pages()};
  bool has_checkpoint_ = false;
  VertexMarks remembered_{slots()};
  std::pmr::vector<Node> old_nodes_{&slots().account()};
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_RANKED_TREE_H_
