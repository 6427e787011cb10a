#ifndef CLIENT_POSTGRES_DATABASE_H_
#define CLIENT_POSTGRES_DATABASE_H_

#include <libpq-fe.h>

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace reach::postgres {

using Record = std::vector<std::string>;  // NULL is empty, and true is "t".
using Records = std::vector<Record>;

// One connection to PostgreSQL, in UTF-8. For one thread; every call may block.
//
// An error that may pass is UNAVAILABLE, and one of logging in is UNAUTHENTICATED. None shows a
// password.
class Database {
 public:
  enum Mode { kPlain, kReplication };

  static absl::StatusOr<Database> Connect(const std::string& conninfo, Mode mode);

  // With `parameters`, it must be one statement, and the connection a plain one.
  absl::StatusOr<Records> Query(const std::string& sql,
                                const std::vector<std::string>& parameters = {});
  absl::Status Execute(const std::string& sql, const std::vector<std::string>& parameters = {}) {
    return Query(sql, parameters).status();
  }

  // For a long answer. The cells last until `take` returns; its error leaves the connection
  // unusable.
  using Cells = std::vector<std::optional<std::string_view>>;
  absl::Status Copy(const std::string& query,
                    const std::function<absl::Status(const Cells&)>& take);

  // In a COPY: the next message, which lasts until the next call; or an empty one after `patience`.
  // OUT_OF_RANGE after the last.
  absl::StatusOr<std::string_view> Receive(std::chrono::milliseconds patience);
  absl::Status Send(std::string_view message);

  // Whether this connection now has the advisory lock of that name, which it keeps to its end.
  absl::StatusOr<bool> TryLock(std::string_view name);

 private:
  explicit Database(PGconn* connection) : connection_(connection, PQfinish) {}

  absl::Status Failure(const PGresult* result = nullptr) const;

  std::unique_ptr<PGconn, void (*)(PGconn*)> connection_;
  std::unique_ptr<char, void (*)(void*)> message_{nullptr, PQfreemem};
};

// Text as it stands in SQL.
std::string Identifier(std::string_view name);
std::string Literal(std::string_view text);

// Eight hexadecimal digits, the same in every release.
std::string Digest(std::string_view text);

struct TableName {
  std::string sql() const { return Identifier(schema) + "." + Identifier(name); }

  std::string schema;
  std::string name;
};

// The table that has just this name, with or without its schema; or else the one that SQL would
// mean by it, which need not exist.
absl::StatusOr<TableName> ResolveTable(Database& database, const std::string& text);

// The parts of a name like a."B". None if SQL would not take it for a name.
absl::StatusOr<Record> ParseName(Database& database, const std::string& text);

}  // namespace reach::postgres

#endif  // CLIENT_POSTGRES_DATABASE_H_
