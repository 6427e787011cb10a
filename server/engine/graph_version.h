#ifndef SERVER_ENGINE_GRAPH_VERSION_H_
#define SERVER_ENGINE_GRAPH_VERSION_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <shared_mutex>

#include "absl/status/status.h"
#include "server/engine/shared_graph.h"
#include "server/graph/lens.h"
#include "server/threads/give_way.h"

namespace reachd {

// A graph's edges and names as they were at one moment, for other threads to read at their own
// pace. Taking one copies nothing but the marks: what has changed since is among the saved states,
// and the rest is read from the graph itself. Thread-safe.
class GraphVersion final : public EdgeRecords {
 public:
  struct Use {
    Use With(Direction direction) const {
      return {forward || direction == Direction::kForward,
              backward || direction == Direction::kBackward, essential};
    }
    bool Reads(SavedStates::Family family) const {
      if (family == SavedStates::kForwardLists) return forward;
      if (family == SavedStates::kBackwardLists) return backward;
      return family == SavedStates::kNames || forward || backward;
    }

    bool forward = false;  // Which lists will be read. Records go with either.
    bool backward = false;
    bool essential = false;  // It never expires.
  };
  static const Use kBothWays;

  // What can be read. It holds up the writer, so it must live for microseconds only. Views last as
  // long as it does. Once the version has expired, it has no edges, and names mean nothing.
  class Slice {
   public:
    explicit Slice(const GraphVersion& version)
        : version_(version), shared_(*version.shared_), lock_((GiveWay(), shared_.lock)) {}

    // A list is read in pieces, which are numbered from 0 and are the same in every slice.
    struct Piece {
      Neighbors neighbors;
      bool is_last = true;
      uint32_t buckets = 1;
    };
    Piece PieceOf(VertexId v, Direction direction, uint32_t number,
                  const Sieve* sieve = nullptr) const;

    // Copies the neighbors of the first few `vertices`, from that piece on, and moves on past them.
    // Returns how many there were.
    static constexpr size_t kBucketsCopied = 256;
    using Room =
        std::array<VertexId, (kBucketsCopied + NeighborLists::kPieceBuckets) * BlockPool::kLine>;
    size_t CopyNeighbors(std::span<const VertexId>& vertices, uint32_t& piece, Direction direction,
                         const Sieve* sieve, Room& out) const;

    reach::Vertex NameOf(VertexId v) const;  // `v` must have had one.

    void PrefetchList(VertexId v, Direction direction) const {
      shared_.graph.lists(direction).PrefetchHead(v);
    }
    void PrefetchName(VertexId v) const { shared_.names.PrefetchName(v); }

   private:
    const GraphVersion& version_;
    const SharedGraph& shared_;
    std::shared_lock<SharedLock> lock_;
  };

  // Needs a slice.
  std::span<const Share> RecordOf(Edge edge) const override;

  bool has_copies() const override { return has_copies_; }
  bool counts_copies() const { return shared_->graph.counts_copies(); }
  bool has_payloads() const { return has_payloads_; }
  const KindTable::Names& kind_names() const { return *kind_names_; }

  const Marks* marks() const { return marks_.get(); }  // Null if there are none.
  bool IsMarked(Edge mark) const { return marks_ != nullptr && marks_->Contains(mark); }
  size_t slot_count() const { return slot_count_; }
  size_t edge_count() const { return edge_count_; }
  size_t mean_name_bytes() const { return mean_name_bytes_; }
  const std::shared_ptr<GraphCommons>& commons() const { return shared_->commons; }

  // An error if what has been read so far may be wrong, because the version has expired.
  absl::Status Check() const;

 private:
  friend class VersionKeeper;

  // The note of a saved piece, whose bytes are its words and then their payloads.
  struct PieceNote {
    uint16_t words;
    uint8_t width;
    bool is_last;
  };

  GraphVersion(std::shared_ptr<const SharedGraph> shared, Epoch epoch,
               std::shared_ptr<const Marks> marks)
      : shared_(std::move(shared)), epoch_(epoch), marks_(std::move(marks)) {}

  const std::shared_ptr<const SharedGraph> shared_;
  const Epoch epoch_;
  const std::shared_ptr<const Marks> marks_;
  const size_t slot_count_ = shared_->graph.slots().size();
  const size_t edge_count_ = shared_->graph.edge_count();
  const size_t mean_name_bytes_ = shared_->names.mean_bytes();
  const bool has_copies_ = shared_->graph.has_copies();
  const bool has_payloads_ = shared_->graph.out().width() > 0;
  const std::shared_ptr<const KindTable::Names> kind_names_ = shared_->kinds.names();
  std::atomic<bool> expired_ = false;
};

inline constexpr GraphVersion::Use GraphVersion::kBothWays{.forward = true, .backward = true};

}  // namespace reachd

#endif  // SERVER_ENGINE_GRAPH_VERSION_H_
