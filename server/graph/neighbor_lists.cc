#include "server/graph/neighbor_lists.h"

#include <algorithm>
#include <utility>

namespace reachd {

uint32_t NeighborLists::FindInLongList(const Head& head, VertexId entry) {
  if (head.spill.hub != nullptr) {
    const HashIndex::Place found = head.spill.hub->positions.Find(entry);
    return found ? found.value() : kAbsent;
  }
  for (uint32_t start = 0; start < head.size; start += 2 * kLine) {
    const VertexId* entries = head.spill.entries + start;
    const unsigned matches = MatchSixteen(entries, entries + 8, entry) |
                             MatchSixteen(entries + 16, entries + 24, entry) << 16;
    if (matches == 0) continue;
    const uint32_t position = start + std::countr_zero(matches);
    return position < head.size ? position : kAbsent;
  }
  return kAbsent;
}

void NeighborLists::AppendSlowly(VertexId v, VertexId entry) {
  Head& head = heads_[v];
  if (head.is_inline()) {
    Relocate(v, BlockPool::kSmallest);
  } else if (head.size == head.spill.capacity) {
    Relocate(v, 2 * head.size);
  }
  if (head.spill.hub != nullptr) head.spill.hub->positions.Insert(entry, head.size);
  head.spill.entries[head.size++] = entry;
}

uint32_t NeighborLists::RemoveSlowly(VertexId v, VertexId entry) {
  Head& head = heads_[v];
  if (head.size == 0) return kAbsent;
  const Spill spill = head.spill;
  const VertexId last = spill.entries[head.size - 1];
  uint32_t position = kAbsent;
  if (spill.hub == nullptr) {
    position = Find(v, entry);
  } else if (const HashIndex::Place found = spill.hub->positions.Find(entry)) {
    HashIndex& positions = spill.hub->positions;
    position = positions.Find(last).value() = found.value();
    positions.Erase(found);
    positions.PrefetchKey(spill.entries[head.size - 8]);  // Some removals from now, it is the last.
  }
  if (position == kAbsent) return kAbsent;
  spill.entries[position] = last;
  --head.size;
  if (head.is_inline()) {
    std::copy_n(spill.entries, kInline, head.inlined);
    Release(v, spill);
  } else if (head.size == spill.capacity / (spill.hub != nullptr ? 8 : 4)) {
    Relocate(v, 2 * head.size);  // Later for a hub, whose index has to be rebuilt.
  }
  return position;
}

void NeighborLists::Relocate(VertexId v, uint32_t capacity) {
  Head& head = heads_[v];
  const std::span<const VertexId> list = (*this)[v];
  if (capacity <= BlockPool::kLargest) {
    VertexId* block = pool_.Allocate(capacity);
    std::ranges::copy(list, block);
    if (!head.is_inline()) Release(v, head.spill);
    head.spill = {block, nullptr, capacity, std::max(kInline, capacity / 4) + 1, capacity};
    return;
  }
  Hub hub{HashIndex(capacity), PageBuffer(capacity * sizeof(VertexId))};
  auto* entries = static_cast<VertexId*>(hub.entries.data());
  std::ranges::copy(list, entries);
  for (uint32_t i = 0; i < list.size(); ++i) hub.positions.Insert(list[i], i);
  Release(v, head.spill);
  head.spill = {entries, &hubs_.emplace(v, std::move(hub)).first->second, capacity, kAbsent, 0};
}

void NeighborLists::Release(VertexId v, const Spill& spill) {
  if (spill.hub != nullptr) {
    hubs_.erase(v);
  } else {
    pool_.Free(spill.entries, spill.capacity);
  }
}

void NeighborLists::Clear() {
  for (VertexId v = 0; v < slots_.size(); ++v) {
    if (!heads_[v].is_inline()) Release(v, heads_[v].spill);
    heads_[v].size = 0;
  }
}

}  // namespace reachd
