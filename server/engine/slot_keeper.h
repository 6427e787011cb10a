#ifndef SERVER_ENGINE_SLOT_KEEPER_H_
#define SERVER_ENGINE_SLOT_KEEPER_H_

#include <cstdint>
#include <mutex>
#include <vector>

#include "reach/vertex.h"
#include "server/engine/answers.h"
#include "server/engine/shared_graph.h"

namespace reachd {

// Gives vertices their slots, and takes them back. Not thread-safe.
//
// A vertex that goes is only *retired*: it keeps its name and its slot until the answers that
// other threads give no longer have it. If it returns before that, it costs no new binding.
class SlotKeeper {
 public:
  using Lock = std::unique_lock<SharedLock>;

  SlotKeeper(SharedGraph& shared, PatchMaker& patches) : shared_(shared), patches_(patches) {}

  // The slot of a vertex that is to exist. Takes `lock` if it has to, and leaves it taken.
  VertexId FindOrAdd(reach::Vertex vertex, Lock& lock);

  // `v` must be bound.
  void Revive(VertexId v) {
    if (shared_.graph.RestoreVertex(v)) patches_.Touch(kExistingSet, v);
  }

  // `v` must exist, and be isolated.
  void Retire(VertexId v) {
    shared_.graph.RemoveVertex(v);
    patches_.Touch(kExistingSet, v);
    fresh_.Insert(v);
  }

  // Frees the slots that nobody can ask about any more. For between batches.
  void Reclaim() {
    if (!cooling_.empty() || IsWorthReclaiming()) ReclaimNow();
  }

 private:
  bool IsWorthReclaiming() const { return fresh_.size() > shared_.graph.vertex_count() / 16; }
  void ReclaimNow();
  bool ReleaseIfCool();

  SharedGraph& shared_;
  PatchMaker& patches_;
  VertexMarks fresh_{shared_.graph.slots()};  // Retired since `cooling_` was filled.
  std::vector<VertexId> cooling_;
  uint64_t cool_at_patch_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_SLOT_KEEPER_H_
