#ifndef SERVER_JOURNAL_ROCKSDB_RESERVE_H_
#define SERVER_JOURNAL_ROCKSDB_RESERVE_H_

#include <cstdint>
#include <string>

namespace reachd {

// Disk space that is held back, since dropping a graph takes some before it frees more. It is in a
// file without a name, which goes when the process does. Not thread-safe.
class Reserve {
 public:
  // Holds nothing if the folder's file system has no such files.
  explicit Reserve(const std::string& folder);
  Reserve(const Reserve&) = delete;
  Reserve& operator=(const Reserve&) = delete;
  ~Reserve();

  // Grows with what is stored, up to what RocksDB could need, but leaves some room for writing.
  void NoteStored(uint64_t bytes);

  void Release();

 private:
  const std::string folder_;
  const int file_;
  uint64_t unseen_;  // Bytes that have been stored since the last look at the folder.
  uint64_t held_ = 0;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_ROCKSDB_RESERVE_H_
