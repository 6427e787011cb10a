#ifndef SERVER_JOURNAL_ROCKSDB_KEYS_H_
#define SERVER_JOURNAL_ROCKSDB_KEYS_H_

#include <cstdint>
#include <string>
#include <string_view>

// The keys of docs/storage-format.md.
namespace reachd::keys {

inline constexpr std::string_view kFirstRecord = "g";
inline constexpr std::string_view kAfterRecords = "h";
inline constexpr std::string_view kFirstData = "d";
inline constexpr std::string_view kAfterData = "e";

// The parts of a revision.
inline constexpr uint64_t kEntry = 0;
inline constexpr uint64_t kSnapshotHead = 1;
inline constexpr uint64_t kFirstSnapshotBatch = 2;

inline std::string Record(const std::string& name) { return "g" + name; }

inline std::string Data(uint64_t id, uint64_t revision = 0, uint64_t part = 0) {
  std::string key(kFirstData);
  for (const uint64_t number : {id, revision, part}) {
    for (int shift = 56; shift >= 0; shift -= 8) key += static_cast<char>(number >> shift);
  }
  return key;
}

inline std::string AfterData(uint64_t id) { return Data(id, UINT64_MAX); }

// Of a key that Data() has made.
inline uint64_t RevisionIn(std::string_view key) {
  uint64_t revision = 0;
  for (const char byte : key.substr(9, 8)) revision = revision << 8 | static_cast<uint8_t>(byte);
  return revision;
}

}  // namespace reachd::keys

#endif  // SERVER_JOURNAL_ROCKSDB_KEYS_H_
