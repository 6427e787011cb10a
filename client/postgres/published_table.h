#ifndef CLIENT_POSTGRES_PUBLISHED_TABLE_H_
#define CLIENT_POSTGRES_PUBLISHED_TABLE_H_

#include <cstdint>
#include <optional>
#include <string>

#include "client/postgres/database.h"
#include "reach/watch.h"

namespace reach::postgres {

// A table of what is reachable, and its row in the ledger: the table reach_published of the same
// schema, which says of which revision it is. Both have a comment by which they are told from
// anybody else's.
class PublishedTable {
 public:
  // `database` must outlive it.
  PublishedTable(Database& database, TableName name, std::string graph, std::string view);

  // Whoever writes a table holds the advisory lock of this name.
  static std::string LockFor(const TableName& name) { return "reach publish " + name.sql(); }

  // Creates what is missing. An error if the table is somebody else's.
  absl::Status Create();

  // Returns how to watch for all that it lacks, if it has ever been written.
  absl::StatusOr<WatchOptions> Resume();

  // In one transaction. Returns how many rows that changed. ABORTED if the table has been dropped,
  // or another has written it.
  absl::StatusOr<size_t> Apply(const WatchEvent& event);

  // Removes the graph's rows from all ledgers, and those that are empty then. Returns how many
  // rows. It needs a transaction.
  static absl::StatusOr<size_t> Forget(Database& database, const std::string& graph);

 private:
  absl::Status CreateUnlessOurs(const TableName& table, const std::string& comment,
                                const std::string& columns);
  absl::StatusOr<Changes> DifferenceTo(const VertexList& wanted);
  absl::Status Write(const std::string& statement, const VertexList& vertices);

  Database& database_;
  const TableName name_;
  const TableName ledger_;
  const std::string graph_;
  const std::string view_;
  std::string revision_;  // As the ledger has it.
};

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_PUBLISHED_TABLE_H_
