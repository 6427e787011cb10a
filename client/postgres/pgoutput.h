#ifndef CLIENT_POSTGRES_PGOUTPUT_H_
#define CLIENT_POSTGRES_PGOUTPUT_H_

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/postgres/slot.h"

namespace reach::postgres {

// The cells of a row that count: from, to and kind. NULL, or a kind that is not asked for, is
// nothing.
using EdgeCells = std::array<std::optional<std::string_view>, 3>;

// What one message of logical replication says. Its text is the message's.
struct Change {
  enum Type { kNothing, kKeepalive, kBegin, kRow, kTruncate, kCommit };

  Type type = kNothing;
  Lsn position = 0;  // After a commit; for a keepalive, up to where all commits have been sent.
  EdgeCells before;
  EdgeCells after;
};

// Reads the messages of pgoutput, version 1. DATA_LOSS says that they do not tell what has become
// of the table.
class PgoutputDecoder {
 public:
  explicit PgoutputDecoder(const SourceTable& table) : table_(table) {}

  // The command that makes PostgreSQL send them.
  static std::string StartCommand(const Slot& slot, Lsn after);

  // The message that tells it what has arrived, and up to where it may free its log.
  static std::string Confirmation(Lsn received, Lsn stored);

  absl::StatusOr<Change> Decode(std::string_view message);

 private:
  class Cursor;

  absl::Status ReadRelation(Cursor& in);
  absl::Status ReadRow(char action, Cursor& in, Change& change) const;

  const SourceTable& table_;
  // For each column of each part, a bit for each cell that it gives.
  absl::flat_hash_map<uint32_t, std::vector<uint8_t>> layouts_;
};

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_PGOUTPUT_H_
