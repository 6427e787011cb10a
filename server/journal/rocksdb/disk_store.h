#ifndef SERVER_JOURNAL_ROCKSDB_DISK_STORE_H_
#define SERVER_JOURNAL_ROCKSDB_DISK_STORE_H_

#include <memory>

#include "server/journal/journal.h"
#include "server/journal/rocksdb/options.h"

namespace reachd {

// The store of --data-dir: all graphs in one RocksDB, so that one sync serves them all.
absl::StatusOr<std::unique_ptr<Store>> OpenDiskStore(const DiskOptions& options);

}  // namespace reachd

#endif  // SERVER_JOURNAL_ROCKSDB_DISK_STORE_H_
