#include "client/postgres/database.h"

#include <poll.h>

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "base/errors.h"
#include "base/stable_hash.h"
#include "base/text.h"

namespace reach::postgres {
namespace {

using Result = std::unique_ptr<PGresult, void (*)(PGresult*)>;

// Whatever the role's own settings are. Row security would hide from the copy what replication
// sends; this way it is an error. A client that has vanished is to give up its locks. A value must
// always have the same text.
constexpr const char* kSettings = R"(
  SELECT pg_catalog.set_config(name, wanted, false)
  FROM (VALUES ('statement_timeout', '0'), ('lock_timeout', '0'), ('idle_in_transaction_session_timeout', '0'),
               ('idle_session_timeout', '0'), ('row_security', 'off'), ('jit', 'off'),
               ('default_transaction_isolation', 'read committed'), ('tcp_keepalives_idle', '20'),
               ('tcp_keepalives_interval', '5'), ('tcp_keepalives_count', '4'),
               ('client_connection_check_interval', '1000'), ('synchronous_commit', 'local'),
               ('TimeZone', 'UTC'), ('DateStyle', 'ISO'), ('IntervalStyle', 'postgres'),
               ('extra_float_digits', '1'), ('bytea_output', 'hex')) AS wish (name, wanted)
  WHERE pg_catalog.current_setting(name, true) IS NOT NULL)";

std::string OnOneLine(const char* message) {
  std::string text = message;
  std::ranges::replace(text, '\n', ' ');
  absl::RemoveExtraAsciiWhitespace(&text);
  return text;
}

// libpq would quote what it cannot read, or take a part of a password for a host or a database.
absl::Status CheckConninfo(const std::string& conninfo) {
  if (conninfo.find_first_of("=:@") == std::string::npos) return absl::OkStatus();
  const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> options(
      PQconninfoParse(conninfo.c_str(), nullptr), PQconninfoFree);
  bool is_sound = options != nullptr;
  for (const PQconninfoOption* option = options.get(); is_sound && option->keyword != nullptr;
       ++option) {
    const std::string_view key = option->keyword;
    const std::string_view value = option->val == nullptr ? "" : option->val;
    const bool has_stray_at = conninfo.starts_with("postgres") && value.find('@') != value.npos &&
                              (key == "host" || key == "port" || key == "dbname");
    is_sound =
        !has_stray_at && (key.ends_with("password") || value.find("password=") == value.npos);
  }
  if (is_sound) return absl::OkStatus();
  return InvalidArgument(
      "CONNINFO is neither like 'host=db dbname=app' nor like postgresql://user@db/app, where "
      "\"@\" and \"/\" in a "
      "password are written %40 and %2F");
}

// Undoes COPY's escapes into `room`, which must not grow beyond what it has reserved.
std::optional<std::string_view> CellOf(std::string_view text, std::string& room) {
  if (text.find('\\') == std::string_view::npos) return text;
  if (text == "\\N") return std::nullopt;
  const size_t start = room.size();
  for (size_t i = 0; i < text.size(); ++i) {
    const bool is_escaped = text[i] == '\\' && i + 1 < text.size();
    const size_t control =
        is_escaped ? std::string_view("bfnrtv").find(text[++i]) : std::string_view::npos;
    room += control == std::string_view::npos ? text[i] : "\b\f\n\r\t\v"[control];
  }
  return std::string_view(room).substr(start);
}

}  // namespace

absl::StatusOr<Database> Database::Connect(const std::string& conninfo, Mode mode) {
  RETURN_IF_ERROR(CheckConninfo(conninfo));
  // Those before "dbname" give way to the user's.
  constexpr auto kKeys =
      std::to_array<const char*>({"fallback_application_name", "connect_timeout", "keepalives_idle",
                                  "keepalives_interval", "keepalives_count", "tcp_user_timeout",
                                  "dbname", "client_encoding", "replication", nullptr});
  const auto values =
      std::to_array<const char*>({"reach", "10", "20", "5", "4", "60000", conninfo.c_str(), "UTF8",
                                  mode == kReplication ? "database" : "false", nullptr});
  const bool is_up = PQpingParams(kKeys.data(), values.data(), 1) == PQPING_OK;
  Database database(PQconnectdbParams(kKeys.data(), values.data(), 1));
  PGconn* const connection = database.connection_.get();
  if (PQstatus(connection) != CONNECTION_OK) {
    return Error(is_up ? absl::StatusCode::kUnauthenticated : absl::StatusCode::kUnavailable,
                 "PostgreSQL: {}", OnOneLine(PQerrorMessage(connection)));
  }
  PQsetNoticeReceiver(
      connection, [](void*, const PGresult*) {}, nullptr);
  RETURN_IF_ERROR(database.Execute(kSettings));
  return database;
}

absl::Status Database::Failure(const PGresult* result) const {
  const char* const state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
  const char* const message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
  // Connections, deadlocks, resources, objects in use, and shutdowns.
  constexpr auto kPassing = std::to_array<std::string_view>({"08", "40", "53", "55006", "57"});
  const bool may_pass =
      state == nullptr || std::ranges::any_of(kPassing, [state](std::string_view start) {
        return std::string_view(state).starts_with(start);
      });
  return Error(may_pass ? absl::StatusCode::kUnavailable : absl::StatusCode::kInvalidArgument,
               "PostgreSQL: {}",
               OnOneLine(message != nullptr ? message : PQerrorMessage(connection_.get())));
}

absl::StatusOr<Records> Database::Query(const std::string& sql,
                                        const std::vector<std::string>& parameters) {
  std::vector<const char*> values(parameters.size());
  std::ranges::transform(parameters, values.begin(), &std::string::c_str);
  const Result result(
      values.empty() ? PQexec(connection_.get(), sql.c_str())
                     : PQexecParams(connection_.get(), sql.c_str(), static_cast<int>(values.size()),
                                    nullptr, values.data(), nullptr, nullptr, 0),
      PQclear);
  if (PQresultStatus(result.get()) == PGRES_FATAL_ERROR) return Failure(result.get());
  Records records(PQntuples(result.get()));
  for (int row = 0; row < PQntuples(result.get()); ++row) {
    for (int column = 0; column < PQnfields(result.get()); ++column)
      records[row].emplace_back(PQgetvalue(result.get(), row, column));
  }
  return records;
}

absl::Status Database::Copy(const std::string& query,
                            const std::function<absl::Status(const Cells&)>& take) {
  RETURN_IF_ERROR(Execute(fmt::format("COPY ({}) TO STDOUT", query)));
  Cells cells;
  std::string room;
  while (true) {
    const absl::StatusOr<std::string_view> line = Receive(std::chrono::minutes(1));
    if (!line.ok()) return absl::IsOutOfRange(line.status()) ? absl::OkStatus() : line.status();
    if (line->empty()) continue;
    cells.clear();
    room.clear();
    if (room.capacity() < line->size()) room.reserve(line->size());
    for (size_t start = 0; start < line->size();) {
      const size_t end = std::min(line->find('\t', start), line->size() - 1);
      cells.push_back(CellOf(line->substr(start, end - start), room));
      start = end + 1;
    }
    RETURN_IF_ERROR(take(cells));
  }
}

absl::StatusOr<std::string_view> Database::Receive(std::chrono::milliseconds patience) {
  PGconn* const connection = connection_.get();
  char* bytes = nullptr;
  int size = PQgetCopyData(connection, &bytes, /*async=*/1);
  for (pollfd input{PQsocket(connection), POLLIN};
       size == 0 && poll(&input, 1, static_cast<int>(patience.count())) > 0;) {
    if (PQconsumeInput(connection) == 0) return Failure();
    size = PQgetCopyData(connection, &bytes, /*async=*/1);
  }
  message_.reset(bytes);
  if (size >= 0) return std::string_view(bytes, size);
  const Result result(PQgetResult(connection), PQclear);
  if (PQresultStatus(result.get()) != PGRES_COMMAND_OK) return Failure(result.get());
  return absl::OutOfRangeError("PostgreSQL has ended the stream");
}

absl::Status Database::Send(std::string_view message) {
  const bool is_sent =
      PQputCopyData(connection_.get(), message.data(), static_cast<int>(message.size())) == 1 &&
      PQflush(connection_.get()) == 0;
  return is_sent ? absl::OkStatus() : Failure();
}

absl::StatusOr<bool> Database::TryLock(std::string_view name) {
  ASSIGN_OR_RETURN(const Records taken,
                   Query(fmt::format("SELECT pg_try_advisory_lock({})", StableHash({name}) >> 1)));
  return taken[0][0] == "t";
}

std::string Identifier(std::string_view name) {
  return '"' + absl::StrReplaceAll(std::string(name), {{"\"", "\"\""}}) + '"';
}

std::string Literal(std::string_view text) {
  return "E'" + absl::StrReplaceAll(std::string(text), {{"'", "''"}, {"\\", "\\\\"}}) + "'";
}

std::string Digest(std::string_view text) {
  const uint64_t hash = StableHash({text});
  return fmt::format("{:08x}", static_cast<uint32_t>(hash ^ hash >> 32));
}

absl::StatusOr<Record> ParseName(Database& database, const std::string& text) {
  const absl::StatusOr<Records> parts = database.Query("SELECT unnest(parse_ident($1))", {text});
  if (absl::IsUnavailable(parts.status())) return parts.status();
  Record name;
  for (const Record& part : parts.value_or(Records())) name.push_back(part[0]);
  return name;
}

absl::StatusOr<TableName> ResolveTable(Database& database, const std::string& text) {
  constexpr const char* kFind = R"(
    SELECT nspname, relname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relname = $1::text::name AND pg_table_is_visible(c.oid) OR nspname || '.' || relname = $1::text)";
  ASSIGN_OR_RETURN(Records found, database.Query(kFind, {text}));
  if (!found.empty()) return TableName{found[0][0], found[0][1]};
  ASSIGN_OR_RETURN(Record parts, ParseName(database, text));
  if (parts.size() == 2) return TableName{parts[0], parts[1]};
  const std::string name = parts.size() == 1 ? parts[0] : text;
  ASSIGN_OR_RETURN(found, database.Query(kFind, {name}));
  if (found.empty()) {
    ASSIGN_OR_RETURN(
        found, database.Query("SELECT coalesce(current_schema(), 'public'), $1::name", {name}));
  }
  return TableName{found[0][0], found[0][1]};
}

}  // namespace reach::postgres
