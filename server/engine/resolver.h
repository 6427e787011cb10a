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

  // What the kind of an operation stands for.
  struct Kind {
    std::optional<KindId> id;  // None if it names none.
    bool is_unknown = false;   // Then no edge has it, and the batch gives it to none.
  };

  // For a batch with traits, before the rest: finds or gives out the ids of its kinds. If there are
  // too many, it changes nothing.
  absl::Status ResolveKinds(const reach::Batch& batch, bool with_deadlines);

  // By the numbers of the batch's TraitList.
  Kind KindOf(uint32_t number) const { return kinds_[number]; }

 private:
  // These two leave unknown vertices as kNoVertex. The first gives up at a hashed vertex.
  bool LookUpDirectly(const reach::Batch& batch, size_t first, std::span<Edge> edges) const;
  void LookUp(const reach::Batch& batch, size_t first, std::span<Edge> edges);

  void AddMissing(const reach::Batch& batch, size_t first, std::span<Edge> edges);

  Editor& editor_;
  const VertexNames& names_ = editor_.names();
  std::vector<reach::Vertex> vertices_;
  std::vector<VertexId> slots_;
  std::vector<Kind> kinds_ = {Kind()};
};

}  // namespace reachd

#endif  // SERVER_ENGINE_RESOLVER_H_
