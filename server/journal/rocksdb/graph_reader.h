#ifndef SERVER_JOURNAL_ROCKSDB_GRAPH_READER_H_
#define SERVER_JOURNAL_ROCKSDB_GRAPH_READER_H_

#include <rocksdb/db.h>

#include <cstdint>
#include <string>

#include "server/journal/journal.h"
#include "server/journal/records.h"

namespace reachd {

// An iterator over the keys from `begin` up to `end`, positioned at the first.
class KeyRange {
 public:
  KeyRange(rocksdb::DB& db, std::string begin, std::string end);
  rocksdb::Iterator* operator->() const { return iterator_.get(); }

 private:
  const std::string begin_;
  const std::string end_;
  const rocksdb::Slice lower_{begin_};
  const rocksdb::Slice upper_{end_};
  std::unique_ptr<rocksdb::Iterator> iterator_;
};

// Tells `reader` a graph's snapshot and its entries up to `last_revision`, and returns the revision
// that it got to. Anything missing on the way is DATA_LOSS.
absl::StatusOr<uint64_t> ReadGraph(rocksdb::DB& db, const std::string& name,
                                   const stored::GraphRecord& record, uint64_t last_revision,
                                   JournalReader& reader);

}  // namespace reachd

#endif  // SERVER_JOURNAL_ROCKSDB_GRAPH_READER_H_
