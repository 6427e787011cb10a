#ifndef SERVER_ENGINE_SAVED_STATES_H_
#define SERVER_ENGINE_SAVED_STATES_H_

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/graph/vertex_map.h"

namespace reachd {

// Versions are numbered from 1, in the order in which they are taken.
using Epoch = uint64_t;

// What parts of a graph were before they changed. Each state is kept once, for all versions that
// saw it. Not thread-safe.
class SavedStates {
 public:
  enum Family : uint8_t { kForwardLists, kBackwardLists, kRecords, kNames, kFamilies };

  struct Key {
    Family family;
    VertexId v;
    uint32_t part;  // The piece of a list, or the head of an edge.
  };

  // Its bytes follow it in memory.
  struct State {
    template <typename T>
    const T* as() const {
      return reinterpret_cast<const T*>(this + 1);
    }

    State* older;
    Epoch until;  // The last version that saw it.
    uint32_t size;
    uint32_t note;  // For whoever saves it.
  };

  explicit SavedStates(Account& account) : account_(account) {}
  ~SavedStates();

  // What a version saw, or null if that is still in the graph.
  const State* Find(Key key, Epoch version) const {
    const Shard* shard =
        key.v / kShardSlots < shards_.size() ? shards_[key.v / kShardSlots].get() : nullptr;
    return shard != nullptr && shard->any[key.family][key.v % kShardSlots]
               ? FindIn(*shard, key, version)
               : nullptr;
  }

  // Its bytes are those of both parts.
  using Bytes = std::array<std::span<const std::byte>, 2>;
  void Add(Key key, Epoch until, Bytes parts, uint32_t note);

  // Frees the states of one shard that no version needs, and returns how many it has looked at.
  // `is_needed` gets the versions that saw one: those after the first number, up to the second.
  size_t shard_count() const { return shards_.size(); }
  size_t Sweep(size_t index, absl::FunctionRef<bool(Family, Epoch, Epoch)> is_needed);

  size_t bytes() const { return bytes_; }

 private:
  // States are split by slot, so that no table takes long to grow or to sweep.
  static constexpr size_t kShardSlots = 2048;

  using Table = CountedMap<uint64_t, State*>;  // The newest of each key.
  struct Shard {
    std::array<std::bitset<kShardSlots>, kFamilies> any;
    Table table;
  };

  static uint64_t Packed(Key key) {
    return (uint64_t{key.part} * kShardSlots + key.v % kShardSlots) * kFamilies + key.family;
  }
  static const State* FindIn(const Shard& shard, Key key, Epoch version);

  Account& account_;
  std::vector<std::unique_ptr<Shard>> shards_;
  size_t bytes_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_SAVED_STATES_H_
