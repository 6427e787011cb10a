#ifndef SERVER_JOURNAL_RECORDS_H_
#define SERVER_JOURNAL_RECORDS_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "reach/storage/v1/storage.pb.h"
#include "server/journal/journal.h"

// Between the types of journal.h and the messages of storage.proto. Bad bytes are DATA_LOSS.
namespace reachd {

namespace stored = reach::storage::v1;

// The record of a new graph, with a fresh id and no snapshot yet.
stored::GraphRecord NewRecord(const GraphSettings& settings);
GraphSettings SettingsOf(const std::string& name, const stored::GraphRecord& record);

std::string EncodeHead(const SnapshotHead& head);
absl::StatusOr<SnapshotHead> DecodeHead(std::string_view bytes, const std::string& name,
                                        const stored::GraphRecord& record);

// Both leave out the queries.
std::string EncodeEntry(const JournalEntry& entry);
std::string EncodeEntryDensely(const JournalEntry& entry);
absl::StatusOr<JournalEntry> DecodeEntry(std::string_view bytes);

absl::StatusOr<reach::Batch> DecodeStoredBatch(std::string_view bytes);

}  // namespace reachd

#endif  // SERVER_JOURNAL_RECORDS_H_
