#ifndef SERVER_JOURNAL_ROCKSDB_OPTIONS_H_
#define SERVER_JOURNAL_ROCKSDB_OPTIONS_H_

#include <chrono>
#include <string>

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace reachd {

struct DiskOptions {
  std::string folder;

  // Zero: nothing is acknowledged before it is synced. Otherwise a batch is acknowledged once the
  // kernel has it, and is synced within this time.
  std::chrono::milliseconds sync_interval{0};

  // Open a damaged log as far as it can be read, and make every graph a new incarnation.
  bool salvage = false;

  // The seam through which tests inject faults. Null for the real file system.
  rocksdb::Env* env = nullptr;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_ROCKSDB_OPTIONS_H_
