#ifndef CLIENT_POSTGRES_FEED_H_
#define CLIENT_POSTGRES_FEED_H_

#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>

#include "client/postgres/postgres.h"
#include "client/postgres/slot.h"
#include "client/postgres/tally.h"

namespace reach::postgres {

// What a follower keeps in its checkpoint.
struct Bookmark {
  static constexpr const char* kPrefix = "postgres:";  // Of the checkpoint's name.

  static Bookmark Parse(const std::string& value);
  std::string Spell() const;

  // Then another may take its kinds. They are still listed, for when this table is followed again.
  bool is_forgotten() const { return writer == "-"; }

  Lsn position =
      0;  // The graph has the table as it was there. 0 while it is on its way to such a state.
  std::string shape = "-";   // A digest of all that must be as it was, to go on from there.
  std::string writer = "-";  // Makes the values of two runs differ.
  std::set<std::string>
      kinds;  // Digests of those that the table has had. Their edges are this follower's.
};

// With which the names of the checkpoints of a database's followers start.
absl::StatusOr<std::string> CheckpointPrefixFor(Database& database);

// One table's share of a graph. Each batch expects the checkpoint of the one before, so that no
// other writer of that checkpoint goes unnoticed. For one thread. Any error is final.
class Feed {
 public:
  // Of the edges of one batch, which stays well below a server's default limit.
  static constexpr uint64_t kBatchWeight = uint64_t{3} << 20;

  Feed(const Job& job, v1::Graph graph, std::string checkpoint_name);
  absl::Status Open();

  const Bookmark& bookmark() const { return bookmark_; }  // Of the last batch that was sent.

  // Takes the kind for this table. An error if another follower has it.
  absl::Status Claim(std::string_view kind);

  // Sends a bookmark without a position, and waits for it.
  absl::Status Unsettle();

  // Whether the graph has edges that are not another follower's.
  absl::StatusOr<bool> MayHaveEdges() const;

  // Takes from `edges` all that the graph has of this table's kinds.
  absl::Status SubtractPresent(Tally& edges);

  // Gathers, and sends a batch without a position whenever it is full.
  absl::Status Add(const KindedEdge& edge, int64_t copies, uint64_t most_weight = kBatchWeight);

  // The same for all: gains before losses, so that nothing is lost for a while.
  absl::Status Add(Tally& edges);

  // Sends what has been gathered, after which the graph has the table as it was at `position`.
  absl::Status Settle(Lsn position);
  void set_shape(std::string shape) { bookmark_.shape = std::move(shape); }

  struct Progress {
    Lsn position = 0;  // The last that has been acknowledged.
    uint64_t revision = 0;
    bool is_idle = true;
  };
  absl::StatusOr<Progress> progress(bool await_idle = false);

  // While it is idle: an error unless the graph still is as it has left it.
  absl::Status CheckGraph() const;

 private:
  absl::Status Send(Lsn position);
  bool IsOfAnother(const std::string& digest, const v1::Graph& graph) const;

  const Job& job_;
  const v1::Graph graph_;  // At the start.
  const std::string name_;
  std::string value_;
  Bookmark bookmark_;
  std::set<std::string, std::less<>> claimed_;
  Batch batch_;
  uint64_t weight_ = 0;

  std::mutex mutex_;
  std::condition_variable changed_;
  Progress progress_;
  size_t unanswered_ = 0;
  bool has_ended_ = false;
  std::unique_ptr<Producer> producer_;  // Last, as its thread uses the others.
};

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_FEED_H_
