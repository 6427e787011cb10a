#ifndef SERVER_JOURNAL_ROCKSDB_DATA_FOLDER_H_
#define SERVER_JOURNAL_ROCKSDB_DATA_FOLDER_H_

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace reachd {

// The files of a data folder that are not RocksDB's; see docs/storage-format.md. Holds the folder's
// lock while it lives. Not thread-safe.
class DataFolder {
 public:
  // Creates the folder if need be. Refuses one that is in use, or of a newer format.
  static absl::StatusOr<std::unique_ptr<DataFolder>> Open(const std::string& path);
  DataFolder(const DataFolder&) = delete;
  DataFolder& operator=(const DataFolder&) = delete;
  ~DataFolder();

  std::string database_path() const { return path_ / "rocksdb"; }

  // A folder is new until its database exists and it has been stamped with a format's version.
  // A stamp is durable when it returns, and never lowers the version.
  bool is_new() const { return version_ == 0; }
  absl::Status Stamp(int version);

  // A crash may have left the log's end in the kernel's cache, and RocksDB would serve it unsynced.
  void SyncLogs() const;
  uint64_t LogBytes() const;

  // A sequence number that RocksDB is known to have synced. It cannot itself tell a damaged length
  // near the end of its log from a torn tail; this can. The mark is never synced, so it may lag.
  uint64_t ReadMark() const;
  void WriteMark(uint64_t sequence) const;

 private:
  explicit DataFolder(const std::string& path) : path_(path) {}
  absl::Status CheckFormat();
  std::vector<std::filesystem::path> Logs() const;

  const std::filesystem::path path_;
  int folder_ = -1;
  int mark_ = -1;
  int version_ = 0;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_ROCKSDB_DATA_FOLDER_H_
