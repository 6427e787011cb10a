#ifndef SERVER_JOURNAL_JETSTREAM_GRAPH_RECORDS_H_
#define SERVER_JOURNAL_JETSTREAM_GRAPH_RECORDS_H_

#include <deque>
#include <string>
#include <utility>

#include "reach/storage/v1/cluster.pb.h"
#include "server/journal/journal.h"
#include "server/journal/records.h"

namespace reachd {

stored::Record SnapshotStartOf(const Snapshot& snapshot);

// Adds the snapshot's next batches until the group has `bytes`, or the snapshot's end. Returns
// whether that was reached.
bool AddSnapshotBatches(Snapshot& snapshot, size_t bytes, stored::Group& group);

// Turns the groups of a graph's log, from the start of a snapshot on, into calls of a reader.
class Playback {
 public:
  explicit Playback(std::string graph) : graph_(std::move(graph)) {}

  // After an error, it is of no more use.
  absl::Status Play(stored::Group& group, JournalReader& reader);

  // Says that the reader's graph has made this revision itself.
  void NoteOwnEntry(uint64_t revision) { revision_ = revision; }

  // Whether the reader has a whole graph.
  bool is_past_snapshot() const { return phase_ == Phase::kPastSnapshot; }

 private:
  enum class Phase : uint8_t { kBeforeSnapshot, kInSnapshot, kPastSnapshot };

  absl::Status Begin(const stored::Record& record, JournalReader& reader);
  absl::Status PlayInSnapshot(stored::Record& record, JournalReader& reader);
  absl::Status PlayChange(const stored::Record& record, JournalReader& reader);

  const std::string graph_;
  Phase phase_ = Phase::kBeforeSnapshot;
  uint64_t revision_ = 0;
  std::deque<stored::Record> held_back_;  // What was appended while the snapshot was.
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_GRAPH_RECORDS_H_
