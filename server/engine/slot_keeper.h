#ifndef SERVER_ENGINE_SLOT_KEEPER_H_
#define SERVER_ENGINE_SLOT_KEEPER_H_

#include <cstdint>
#include <mutex>
#include <vector>

#include "reach/vertex.h"
#include "server/engine/answers.h"
#include "server/engine/version_keeper.h"

namespace reachd {

// Gives vertices their slots, and takes them back. Not thread-safe.
//
// A vertex that goes is only *retired*: it keeps its name and its slot until the answers that
// other threads give no longer have it. If it returns before that, it costs no new binding.
class SlotKeeper {
 public:
  // Both locks, as it takes to add a slot or to bind a name. Queries wait only for the second.
  struct Locks {
    // NOLINTBEGIN(readability-identifier-naming): the standard library calls these.
    void lock() { shared.lock.lock(), shared.commons->names_lock.lock(); }
    void unlock() { shared.lock.unlock(), shared.commons->names_lock.unlock(); }
    // NOLINTEND(readability-identifier-naming)

    SharedGraph& shared;
  };
  using Lock = std::unique_lock<Locks>;

  SlotKeeper(SharedGraph& shared, VersionKeeper& versions, PatchMaker& patches)
      : shared_(shared), versions_(versions), patches_(patches) {}

  // Not taken yet.
  Lock MakeLock() { return {locks_, std::defer_lock}; }

  // Takes `lock` if it has to, and leaves it taken.
  VertexId FindOrBind(reach::Vertex vertex, Lock& lock);

  // Makes a bound slot a vertex, and returns whether it was none.
  bool Revive(VertexId v) {
    return shared_.graph.AddVertex(v) && (patches_.Touch(kExistingSet, v), true);
  }

  // `v` must exist, and be isolated.
  void Retire(VertexId v) {
    shared_.graph.RemoveVertex(v);
    patches_.Touch(kExistingSet, v);
    fresh_.Insert(v);
  }

  // Frees the slots that nobody can ask about any more. For between transactions.
  void Reclaim() {
    if (!cooling_.empty() || IsWorthReclaiming()) ReclaimNow();
  }

 private:
  bool IsWorthReclaiming() const { return fresh_.size() > shared_.graph.vertex_count() / 16; }
  void ReclaimNow();
  bool ReleaseIfCool();

  SharedGraph& shared_;
  Locks locks_{shared_};
  VersionKeeper& versions_;
  PatchMaker& patches_;
  VertexMarks fresh_{shared_.graph.slots()};  // Retired since `cooling_` was filled.
  std::pmr::vector<VertexId> cooling_{&shared_.commons->own};
  uint64_t cool_at_patch_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_SLOT_KEEPER_H_
