#ifndef SERVER_JOURNAL_ROCKSDB_GRAPH_LOG_H_
#define SERVER_JOURNAL_ROCKSDB_GRAPH_LOG_H_

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/journal/journal.h"
#include "server/journal/records.h"
#include "server/journal/rocksdb/database.h"
#include "server/threads/worker.h"

namespace reachd {

// One graph's part of the database. Its journal, the store, the commit thread and the snapshot
// thread all use it; each function is explained at GraphJournal or Store. Thread-safe.
class GraphLog : public std::enable_shared_from_this<GraphLog> {
 public:
  GraphLog(Database& database, std::string name, stored::GraphRecord record);

  // A journal on this log, which takes its snapshots on `background`.
  std::unique_ptr<GraphJournal> OpenJournal(Worker& background);

  // Writes the snapshot and a record that points to it. Blocks. Gives up, harmlessly, if the
  // journal has been loaded or closed since `epoch`.
  absl::Status WriteSnapshot(const Snapshot& snapshot, uint64_t epoch);

  absl::Status Drop();

  // Frees the space of the keys before `end`, on disk too.
  void Discard(const std::string& end);

  // Adds what it takes to make the database agree with all that has been acknowledged.
  void Reassert(rocksdb::WriteBatch& batch) const;

  stored::GraphRecord record() const;

 private:
  class Journal;
  using Edit = std::function<void(stored::GraphRecord&)>;

  // A write of the record as `edit` changes it.
  absl::Status StageRecord(const Edit& edit, rocksdb::WriteBatch& batch);
  void SettleRecord(const Edit& edit, const absl::Status& status);

  absl::Status lost() const;

  Database& database_;
  const std::string name_;
  const uint64_t id_;
  std::atomic<uint64_t> epoch_ = 0;
  std::atomic<bool> snapshotting_ = false;

  mutable std::mutex mutex_;
  stored::GraphRecord record_;            // As acknowledged.
  stored::GraphRecord staged_;            // With the edits of the commit that is under way.
  std::optional<uint64_t> acknowledged_;  // The revision; unknown before the first load.
  absl::Status lost_;                     // Why the journal needs a load.
  bool dropped_ = false;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_ROCKSDB_GRAPH_LOG_H_
