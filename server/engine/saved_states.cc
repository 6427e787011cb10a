#include "server/engine/saved_states.h"

#include <algorithm>
#include <new>
#include <utility>

namespace reachd {

SavedStates::~SavedStates() {
  for (size_t i = 0; i < shards_.size(); ++i) Sweep(i, [](Family, Epoch, Epoch) { return false; });
}

const SavedStates::State* SavedStates::FindIn(const Shard& shard, Key key, Epoch version) {
  const auto newest = shard.table.find(Packed(key));
  if (newest == shard.table.end() || newest->second->until < version) return nullptr;
  const State* state = newest->second;
  while (state->older != nullptr && state->older->until >= version) state = state->older;
  return state;
}

void SavedStates::Add(Key key, Epoch until, Bytes parts, uint32_t note) {
  const size_t size = parts[0].size() + parts[1].size();
  shards_.resize(std::max(shards_.size(), key.v / kShardSlots + 1));
  std::unique_ptr<Shard>& shard = shards_[key.v / kShardSlots];
  if (shard == nullptr)
    shard = std::make_unique<Shard>(Shard{.table = Table(Table::allocator_type(&account_))});
  shard->any[key.family][key.v % kShardSlots] = true;
  State*& newest = shard->table[Packed(key)];
  newest = new (account_.allocate(sizeof(State) + size))
      State{newest, until, static_cast<uint32_t>(size), note};
  std::ranges::copy(parts[1],
                    std::ranges::copy(parts[0], reinterpret_cast<std::byte*>(newest + 1)).out);
  bytes_ += sizeof(State) + size;
}

size_t SavedStates::Sweep(size_t index, absl::FunctionRef<bool(Family, Epoch, Epoch)> is_needed) {
  if (shards_[index] == nullptr) return 0;
  Table& table = shards_[index]->table;
  size_t count = 0;
  for (auto entry = table.begin(); entry != table.end();) {
    for (State** link = &entry->second; *link != nullptr; ++count) {
      State* state = *link;
      const Epoch after = state->older != nullptr ? state->older->until : 0;
      if (is_needed(static_cast<Family>(entry->first % kFamilies), after, state->until)) {
        link = &state->older;
        continue;
      }
      *link = state->older;
      bytes_ -= sizeof(State) + state->size;
      account_.deallocate(state, sizeof(State) + state->size);
    }
    if (const auto done = entry++; done->second == nullptr) table.erase(done);
  }
  if (table.empty()) shards_[index].reset();
  return count;
}

}  // namespace reachd
