#ifndef CLIENT_POSTGRES_SOURCE_TABLE_H_
#define CLIENT_POSTGRES_SOURCE_TABLE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "client/postgres/database.h"
#include "client/postgres/postgres.h"

namespace reach::postgres {

// A table that is followed, as the catalog has it at one moment.
struct SourceTable {
  // One that holds rows: the table itself, a partition or an heir.
  struct Part {
    uint32_t oid = 0;
    std::string sql;
  };

  // An error unless the table and the columns are fit to be followed.
  static absl::StatusOr<SourceTable> Inspect(Database& database, const FollowOptions& options);

  TableName name;
  std::vector<std::string> columns;  // From, to, and perhaps the kind.
  std::vector<Part> parts;
  bool has_children = false;
  bool may_repeat = true;  // No unique index keeps two rows from being the same edge.
  uint64_t estimated_rows = 0;

  // Changes with all that can change the rows and not be replicated, like attaching a partition.
  std::string shape;

  // What has to be run first, so that the role may follow it and that does no harm.
  std::vector<std::string> missing_sql;
};

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_SOURCE_TABLE_H_
