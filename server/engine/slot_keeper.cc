#include "server/engine/slot_keeper.h"

#include <algorithm>

#include "server/engine/graph_version.h"

namespace reachd {

VertexId SlotKeeper::FindOrAdd(reach::Vertex vertex, Lock& lock) {
  VertexId v = shared_.names.Find(vertex);
  if (v != kNoVertex) {
    Revive(v);
    return v;
  }
  if (!lock.owns_lock()) lock.lock();
  v = shared_.graph.AddVertex();
  shared_.names.Bind(vertex, v);
  patches_.Touch(kExistingSet, v);
  return v;
}

void SlotKeeper::ReclaimNow() {
  if (!ReleaseIfCool() || !IsWorthReclaiming()) return;
  cooling_.assign(fresh_.members().begin(), fresh_.members().end());
  cool_at_patch_ = patches_.CoveringPatch();
  fresh_.Clear();
  ReleaseIfCool();
}

bool SlotKeeper::ReleaseIfCool() {
  if (shared_.shown_patch.load(std::memory_order_acquire) < cool_at_patch_) return false;
  std::erase_if(cooling_,
                [this](VertexId v) { return shared_.graph.HasVertex(v) || fresh_.Contains(v); });
  constexpr size_t kPerLock = 128;
  for (std::span<const VertexId> rest = cooling_; !rest.empty();) {
    const std::span<const VertexId> stretch = rest.first(std::min(kPerLock, rest.size()));
    rest = rest.subspan(stretch.size());
    for (const VertexId v : stretch) shared_.names.PrefetchName(v);
    const Lock lock(shared_.lock);
    for (const VertexId v : stretch) {
      GraphVersion::SaveName(shared_, v);
      shared_.names.Unbind(v);
      shared_.graph.FreeSlot(v);
    }
  }
  cooling_.clear();
  return true;
}

}  // namespace reachd
