#ifndef CLIENT_POSTGRES_SLOT_H_
#define CLIENT_POSTGRES_SLOT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/postgres/database.h"
#include "client/postgres/source_table.h"

namespace reach::postgres {

using Lsn = uint64_t;  // A position in PostgreSQL's log.

std::string SpellLsn(Lsn lsn);

// A replication slot and the publication of the same name: all that one follower puts into a
// database. Whoever makes, reads or drops them holds the advisory lock of that name.
class Slot {
 public:
  struct State {
    std::string shape;  // Changes if the publication is altered, or the database restored.
    Lsn noted = 0;
    Lsn end_of_log = 0;
  };

  // With which the names of all slots of a graph start.
  static std::string PrefixFor(const std::string& graph);

  // The names of those of this database with that prefix.
  static absl::StatusOr<Records> FindAll(Database& database, const std::string& prefix);

  // Drops those, and returns their names. One that is in use is
  // an error, unless it `spares` those.
  static absl::StatusOr<std::vector<std::string>> DropAll(Database& database,
                                                          const std::string& prefix, bool spares);

  // What has to be run before this role can make one.
  static absl::StatusOr<std::vector<std::string>> MissingSql(Database& database,
                                                             bool can_replicate);

  explicit Slot(std::string name) : name_(std::move(name)) {}
  const std::string& name() const { return name_; }

  // Leaves `replication` in a transaction that sees the table as it is at the position that is
  // returned. Waits for all transactions that are writing now.
  absl::StatusOr<Lsn> Create(Database& replication, const SourceTable& table) const;

  // Nothing if either is missing, or the log has passed the slot.
  absl::StatusOr<std::optional<State>> Examine(Database& database) const;

  // Keeps the position of the graph's last change, since the slot's own moves on while the table is
  // idle. A graph whose checkpoint is before it has been set back.
  absl::Status Note(Database& database, Lsn position) const;

 private:
  std::string name_;
};

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_SLOT_H_
