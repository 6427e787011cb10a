#ifndef SERVER_ENGINE_RESOLVER_H_
#define SERVER_ENGINE_RESOLVER_H_

#include <cstddef>
#include <span>
#include <vector>

#include "reach/batch.h"
#include "server/engine/shared_graph.h"
#include "server/engine/slot_keeper.h"

namespace reachd {

// Turns the vertices of a batch into slots, adding those that its operations bring in. It also
// saves the lists that they will change, for the graph's versions.
class Resolver {
 public:
  Resolver(SharedGraph& shared, SlotKeeper& keeper) : shared_(shared), keeper_(keeper) {}

  // Fills `edges` for as many operations, from `first` on. An operation on one vertex has it as
  // the head, and kNoVertex as the tail.
  void Resolve(const reach::Batch& batch, size_t first, std::span<Edge> edges);

 private:
  // These two leave unknown vertices as kNoVertex. The first gives up at a hashed vertex.
  bool LookUpDirectly(const reach::Batch& batch, size_t first, std::span<Edge> edges) const;
  void LookUp(const reach::Batch& batch, size_t first, std::span<Edge> edges);

  void AddMissing(const reach::Batch& batch, size_t first, std::span<Edge> edges);
  void SaveLists(std::span<const reach::OperationKind> kinds, std::span<const Edge> edges);

  SharedGraph& shared_;
  const VertexNames& names_ = shared_.names;
  SlotKeeper& keeper_;
  std::vector<reach::Vertex> vertices_;
  std::vector<VertexId> slots_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_RESOLVER_H_
