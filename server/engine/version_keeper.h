#ifndef SERVER_ENGINE_VERSION_KEEPER_H_
#define SERVER_ENGINE_VERSION_KEEPER_H_

#include <array>
#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "server/engine/graph_version.h"

namespace reachd {

// The writer's side of a graph's versions: it takes them, saves what they need before that changes,
// and frees it when they are gone. The neighbor lists call it by themselves, so no change can get
// past it. Not thread-safe.
class VersionKeeper {
 public:
  // `wake` is called, on any thread, when a version's end leaves something for Sweep().
  VersionKeeper(std::shared_ptr<SharedGraph> shared, std::function<void()> wake);
  ~VersionKeeper();

  // It may be one that has been taken before, if nothing has changed since.
  std::shared_ptr<const GraphVersion> Take(GraphVersion::Use use);

  bool has_versions() const { return !versions_.empty(); }

  // These two need the graph's lock.
  void SaveRecord(Edge edge);
  void SaveName(VertexId v);

  // Versions have copies of the marks.
  void NoteMarksChanged() {
    has_changed_ = true;
    marks_.reset();
  }

  // A hint that these edges will change, which lets their lists be saved under one lock. Those
  // without a tail are ignored.
  void Expect(std::span<const Edge> edges);

  // Stops saving for the versions that have ended. Returns whether there is something to sweep.
  bool Review() { return (ends_->any.load(std::memory_order_relaxed) && Forget()) || unswept_ > 0; }

  // Frees a little, and at least as much as has been saved since the last call.
  void Sweep();

  // When memory is short: ends the versions that much has been saved for, and frees all that it
  // can.
  void ExpireLarge();

 private:
  struct Held {
    Epoch epoch;
    GraphVersion::Use use;
    size_t slot_count;
    uint64_t bytes_saved_before;
    std::weak_ptr<GraphVersion> version;
  };

  // Where versions report their end. It may outlive the keeper.
  struct Ends {
    std::mutex mutex;
    std::vector<Epoch> epochs;
    std::function<void()> wake;
    std::atomic<bool> any = false;
    std::atomic<bool> anything_saved = false;
  };

  struct ListKeeper final : NeighborLists::Keeper {
    ListKeeper(VersionKeeper& of, Direction toward) : owner(of), direction(toward) {}
    void Save(VertexId v, uint32_t piece) override;
    bool Lacks(VertexId v, uint32_t piece) const;
    void SaveLocked(VertexId v, uint32_t piece);

    VersionKeeper& owner;
    const Direction direction;
    VertexMarks done{owner.graph_.slots()};  // Short lists that every version has.
  };

  bool Lacks(SavedStates::Key key) const;
  void Add(SavedStates::Key key, SavedStates::Bytes parts, uint32_t note);
  bool Forget();
  void NoteVersions();

  const std::shared_ptr<SharedGraph> shared_;
  Digraph& graph_ = shared_->graph;
  SavedStates& saved_ = shared_->saved;
  const std::shared_ptr<Ends> ends_ = std::make_shared<Ends>();
  std::array<ListKeeper, 2> lists_{{{*this, Direction::kForward}, {*this, Direction::kBackward}}};

  std::vector<Held> versions_;                                // The oldest first.
  std::array<const Held*, SavedStates::kFamilies> newest_{};  // Of those that read each family.
  std::shared_ptr<const Marks> marks_;  // The last copy, if it is still right.
  Epoch last_epoch_ = 0;
  bool has_changed_ = true;  // Since the last was taken.

  uint64_t bytes_saved_ = 0;  // Ever.
  size_t bytes_after_sweep_ = 0;
  size_t states_since_sweep_ = 0;
  size_t unswept_ = 0;  // Shards, from `next_shard_` on and around.
  size_t next_shard_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_VERSION_KEEPER_H_
