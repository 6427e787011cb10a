#include "server/journal/rocksdb/graph_reader.h"

#include <utility>

#include "base/errors.h"
#include "server/journal/rocksdb/database.h"
#include "server/journal/rocksdb/keys.h"

namespace reachd {
namespace {

// The end of the journal whose changes are worked out again, so that watchers can resume.
constexpr size_t kRecentBytes = size_t{4} << 20;

absl::Status ReadSnapshot(const KeyRange& range, const std::string& name,
                          const stored::GraphRecord& record, JournalReader& reader) {
  const uint64_t end = keys::kFirstSnapshotBatch + record.snapshot_batches();
  for (uint64_t part = keys::kSnapshotHead; part < end; ++part, range->Next()) {
    RETURN_IF_ERROR(FromRocksDb(range->status()));
    if (!range->Valid() ||
        range->key() != keys::Data(record.id(), record.snapshot_revision(), part)) {
      return reach::Error(absl::StatusCode::kDataLoss, "part {} of its snapshot is missing", part);
    }
    if (part == keys::kSnapshotHead) {
      ASSIGN_OR_RETURN(SnapshotHead head, DecodeHead(range->value().ToStringView(), name, record));
      RETURN_IF_ERROR(reader.BeginSnapshot(std::move(head)));
    } else {
      ASSIGN_OR_RETURN(const reach::Batch batch, DecodeStoredBatch(range->value().ToStringView()));
      RETURN_IF_ERROR(reader.AddToSnapshot(batch));
    }
  }
  return absl::OkStatus();
}

uint64_t FirstRecentRevision(const KeyRange& range) {
  uint64_t revision = 0;
  size_t bytes = 0;
  for (range->SeekToLast(); range->Valid() && bytes < kRecentBytes; range->Prev()) {
    revision = keys::RevisionIn(range->key().ToStringView());
    bytes += range->value().size();
  }
  return revision;
}

}  // namespace

KeyRange::KeyRange(rocksdb::DB& db, std::string begin, std::string end)
    : begin_(std::move(begin)), end_(std::move(end)) {
  rocksdb::ReadOptions options;
  options.iterate_lower_bound = &lower_;
  options.iterate_upper_bound = &upper_;
  iterator_.reset(db.NewIterator(options));
  iterator_->SeekToFirst();
}

absl::StatusOr<uint64_t> ReadGraph(rocksdb::DB& db, const std::string& name,
                                   const stored::GraphRecord& record, uint64_t last_revision,
                                   JournalReader& reader) {
  const uint64_t id = record.id();
  uint64_t revision = record.snapshot_revision();
  const uint64_t first_recent =
      FirstRecentRevision({db, keys::Data(id, revision + 1), keys::AfterData(id)});
  const KeyRange range(db, keys::Data(id, revision, keys::kSnapshotHead), keys::AfterData(id));
  RETURN_IF_ERROR(ReadSnapshot(range, name, record, reader));
  for (; range->Valid() && revision < last_revision; range->Next()) {
    const uint64_t found = keys::RevisionIn(range->key().ToStringView());
    if (range->key() != keys::Data(id, found, keys::kEntry))
      continue;  // Of an unfinished snapshot.
    if (found != ++revision)
      return reach::Error(absl::StatusCode::kDataLoss, "revision {} is missing", revision);
    ASSIGN_OR_RETURN(const JournalEntry entry, DecodeEntry(range->value().ToStringView()));
    RETURN_IF_ERROR(reader.Replay(entry, revision >= first_recent));
  }
  RETURN_IF_ERROR(FromRocksDb(range->status()));
  return revision;
}

}  // namespace reachd
