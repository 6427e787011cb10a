#ifndef SERVER_JOURNAL_ROCKSDB_DATABASE_H_
#define SERVER_JOURNAL_ROCKSDB_DATABASE_H_

#include <rocksdb/db.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <thread>
#include <vector>

#include "absl/functional/any_invocable.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/journal/rocksdb/data_folder.h"
#include "server/journal/rocksdb/options.h"
#include "server/journal/rocksdb/reserve.h"

namespace reachd {

absl::Status FromRocksDb(const rocksdb::Status& status);

// A RocksDB whose writes all go through one thread, which syncs as many as are waiting at once.
//
// After a write has failed, all fail until the disk works again and the database has been opened
// anew. Reads go on meanwhile. Thread-safe.
class Database {
 public:
  // Both functions run on the commit thread, in the order of the writes.
  struct Write {
    absl::AnyInvocable<absl::Status(rocksdb::WriteBatch&)> prepare;  // Adds nothing if it fails.
    absl::AnyInvocable<void(absl::Status) &&> done;
    bool always_sync = false;
  };

  // A write that was reported failed may be there all the same once the database is opened anew.
  // This is called then, on the commit thread, to undo any such.
  using Repair = std::function<void(rocksdb::WriteBatch&)>;

  static absl::StatusOr<std::unique_ptr<Database>> Open(const DiskOptions& options, Repair repair);

  // Finishes the waiting writes.
  ~Database();

  void Submit(Write write);
  absl::Status SubmitAndWait(absl::AnyInvocable<absl::Status(rocksdb::WriteBatch&)> prepare,
                             absl::AnyInvocable<void(const absl::Status&)> done = nullptr);

  // For the `prepare` of a write that older releases must not read.
  absl::Status RequireFormat(int version);

  // If the disk is full, gives up the reserve and tries to go on with that. Blocks. Returns whether
  // it did; the reserve is then not taken again until RestoreReserve().
  bool SpendReserve();
  void RestoreReserve() { is_reserve_spent_ = false; }

  // Why writes fail now; OK if they do not.
  absl::Status failure() const;

  // The database stays open during `use`, which must not wait for a write.
  absl::Status Use(absl::FunctionRef<absl::Status(rocksdb::DB&)> use) const;

 private:
  Database(DiskOptions options, std::unique_ptr<DataFolder> folder, Repair repair);

  absl::Status OpenFiles(bool salvage);
  absl::Status RetireOldLogs();

  // On the commit thread.
  void Run();
  void Commit(std::vector<Write>& writes);
  absl::Status WriteOut(rocksdb::WriteBatch& batch, bool sync);
  void Fail(const absl::Status& cause);
  void Recover(bool at_any_cost);
  absl::Status Probe();
  absl::Status Reopen(bool at_any_cost);
  void GiveUp(const absl::Status& cause);

  const DiskOptions options_;
  const std::unique_ptr<DataFolder> folder_;
  const Repair repair_;
  std::optional<Reserve> reserve_;
  std::atomic<bool> is_reserve_spent_ = false;

  mutable std::shared_mutex db_mutex_;  // Held exclusively to replace `db_`.
  std::unique_ptr<rocksdb::DB> db_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Write> queue_;
  absl::Status failure_;
  bool closing_ = false;
  bool wants_reserve_ = false;

  // When to sync what is unsynced, or to try the failed disk again.
  std::optional<std::chrono::steady_clock::time_point> due_;
  uint64_t acknowledged_ = 0;  // RocksDB's sequence number after the last good write.
  std::thread thread_;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_ROCKSDB_DATABASE_H_
