#ifndef SERVER_ENGINE_GRAPH_VERSION_H_
#define SERVER_ENGINE_GRAPH_VERSION_H_

#include <array>
#include <atomic>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "reach/vertex_list.h"
#include "server/engine/shared_graph.h"
#include "server/threads/give_way.h"

namespace reachd {

// A graph's edges and names as they were between two batches, for other threads to read at their
// own pace. Thread-safe.
//
// Taking one copies nothing. Before the writer first changes a neighbor list, it saves that list
// for each version; all others are read from the graph itself. So a version holds at most one copy
// of the graph, however long it lives.
class GraphVersion {
 public:
  struct Use {
    Use With(Direction direction) const {
      return {forward || direction == Direction::kForward,
              backward || direction == Direction::kBackward, essential};
    }

    bool forward = false;  // Which lists will be read.
    bool backward = false;
    bool essential = false;  // It never expires.
  };

  // What can be read. It holds up the writer, so it must live for microseconds only. Views last as
  // long as it does. Once the version has expired, it has no edges, and names mean nothing.
  class Slice {
   public:
    explicit Slice(const GraphVersion& version)
        : version_(version), lock_(version.shared_->lock, std::defer_lock) {
      GiveWay();
      lock_.lock();
    }

    // The order of a list is the same in every slice.
    std::span<const VertexId> Neighbors(VertexId v, Direction direction) const;
    uint64_t ExtraCopies(Edge edge) const;
    reach::Vertex NameOf(VertexId v) const;  // `v` must have existed.

    void PrefetchNeighbors(VertexId v, Direction direction) const {
      version_.shared_->graph.Neighbors(direction).PrefetchHead(v);
    }
    void PrefetchName(VertexId v) const { version_.shared_->names.PrefetchName(v); }

   private:
    const GraphVersion& version_;
    std::shared_lock<SharedLock> lock_;
  };

  // On the writer thread.
  GraphVersion(std::shared_ptr<SharedGraph> shared, Use use);
  ~GraphVersion();

  size_t slot_count() const { return slot_count_; }
  bool Serves(Use use) const;

  // An error if what has been read so far may be wrong, because the version has expired.
  absl::Status Check() const;

  // For the writer, with the lock: these save for all versions what is about to change.
  static void SaveList(SharedGraph& shared, VertexId v, Direction direction);
  static void SaveCopies(SharedGraph& shared, Edge edge);
  static void SaveName(SharedGraph& shared, VertexId v);

  // For the writer, when memory is short: ends the versions that hold much.
  static void ExpireLarge(SharedGraph& shared);

 private:
  // What is saved is split by slot, so that no table takes long to grow.
  static constexpr size_t kShardSlots = 8192;

  struct Lists {
    std::bitset<kShardSlots> saved;  // The keys of `starts`, for a quicker look.
    absl::flat_hash_map<VertexId, uint32_t> starts;
    std::vector<VertexId> entries;  // Each list follows its size.
  };
  struct Shard {
    std::array<Lists, 2> lists;  // By direction.
    EdgeCopies copies;           // By tail.
    absl::flat_hash_map<VertexId, uint32_t> name_positions;
    reach::VertexList names;
  };

  bool Keeps(Direction direction) const {
    return direction == Direction::kForward ? use_.forward : use_.backward;
  }
  const Shard* FindShard(VertexId v) const {
    return v / kShardSlots < shards_.size() ? shards_[v / kShardSlots].get() : nullptr;
  }
  Shard& ShardOf(VertexId v);

  // Calls `save` with each version that has the slot, the newest first, until it returns false.
  template <typename Save>
  static void ForEachKeeper(SharedGraph& shared, VertexId v, Save save);

  const std::shared_ptr<SharedGraph> shared_;
  const Use use_;
  const size_t slot_count_;
  std::atomic<bool> expired_ = false;

  // Under the graph's lock.
  std::vector<std::unique_ptr<Shard>> shards_;
  size_t saved_bytes_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_GRAPH_VERSION_H_
