#include "server/graph/neighbor_lists.h"

#include <algorithm>
#include <utility>

namespace reachd {

uint32_t NeighborLists::Hub::Find(VertexId entry) const {
  const auto found = positions.find(entry);
  return found == positions.end() ? kAbsent : found->second;
}

void NeighborLists::AppendSpilled(VertexId v, VertexId entry) {
  Head& head = heads_[v];
  if (head.size == kInline) {
    VertexId* block = pool_.Allocate(BlockPool::kSmallest);
    std::copy_n(head.inlined, kInline, block);
    head.spill = {.entries = block, .hub = nullptr, .capacity = BlockPool::kSmallest};
  } else if (head.size == head.spill.capacity) {
    Relocate(v, 2 * head.size);
  }
  if (head.spill.hub != nullptr) head.spill.hub->positions.emplace(entry, head.size);
  head.spill.entries[head.size++] = entry;
}

void NeighborLists::RemoveSpilled(VertexId v, uint32_t position) {
  Head& head = heads_[v];
  VertexId* entries = head.spill.entries;
  const VertexId last = entries[--head.size];
  if (Hub* hub = head.spill.hub; hub != nullptr) {
    hub->positions.find(last)->second = position;
    hub->positions.erase(entries[position]);
  }
  entries[position] = last;
  if (head.size == kInline) {
    pool_.Free(entries, head.spill.capacity);
    std::copy_n(entries, kInline, head.inlined);
  } else if (head.size == head.spill.capacity / 4) {
    Relocate(v, head.spill.capacity / 2);
  }
}

void NeighborLists::Relocate(VertexId v, uint32_t capacity) {
  Head& head = heads_[v];
  const Spill old = head.spill;
  Hub hub;
  VertexId* entries = nullptr;
  if (capacity > BlockPool::kLargest) {
    hub.entries.resize(capacity);
    hub.positions.reserve(capacity * 3 / 4);
    for (uint32_t i = 0; i < head.size; ++i) hub.positions.emplace(old.entries[i], i);
    entries = hub.entries.data();
  } else {
    entries = pool_.Allocate(capacity);
  }
  std::copy_n(old.entries, head.size, entries);

  if (old.hub != nullptr) {
    hubs_.erase(v);
  } else {
    pool_.Free(old.entries, old.capacity);
  }
  head.spill = {.entries = entries, .hub = nullptr, .capacity = capacity};
  if (capacity > BlockPool::kLargest) head.spill.hub = &(hubs_[v] = std::move(hub));
}

void NeighborLists::Clear() {
  for (VertexId v = 0; v < slots_.size(); ++v) {
    Head& head = heads_[v];
    if (head.size > kInline && !head.is_hub()) pool_.Free(head.spill.entries, head.spill.capacity);
    head.size = 0;
  }
  hubs_.clear();
}

}  // namespace reachd
