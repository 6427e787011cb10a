#ifndef SERVER_ENGINE_RESOLVER_H_
#define SERVER_ENGINE_RESOLVER_H_

#include <cstddef>
#include <span>
#include <vector>

#include "reach/batch.h"
#include "server/engine/editor.h"

namespace reachd {

// Turns the vertices of a batch into slots, adding those that its operations bring in.
class Resolver {
 public:
  explicit Resolver(Editor& editor) : editor_(editor) {}

  // Fills `edges` for as many operations, from `first` on. An operation on one vertex has it as
  // the head, and kNoVertex as the tail.
  void Resolve(const reach::Batch& batch, size_t first, std::span<Edge> edges);

 private:
  // These two leave unknown vertices as kNoVertex. The first gives up at a hashed vertex.
  bool LookUpDirectly(const reach::Batch& batch, size_t first, std::span<Edge> edges) const;
  void LookUp(const reach::Batch& batch, size_t first, std::span<Edge> edges);

  void AddMissing(const reach::Batch& batch, size_t first, std::span<Edge> edges);

  Editor& editor_;
  const VertexNames& names_ = editor_.names();
  std::vector<reach::Vertex> vertices_;
  std::vector<VertexId> slots_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_RESOLVER_H_
