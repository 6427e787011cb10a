#include "server/engine/slot_keeper.h"

#include <algorithm>

namespace reachd {

VertexId SlotKeeper::FindOrBind(reach::Vertex vertex, Lock& lock) {
  VertexId v = shared_.names.Find(vertex);
  if (v == kNoVertex) {
    if (!lock) lock.lock();
    shared_.names.Bind(vertex, v = shared_.graph.TakeSlot());
  }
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
    const Lock lock(locks_);
    for (const VertexId v : stretch) {
      versions_.SaveName(v);
      shared_.names.Unbind(v);
      shared_.graph.FreeSlot(v);
    }
  }
  Release(cooling_);
  return true;
}

}  // namespace reachd
