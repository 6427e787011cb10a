#include "client/postgres/published_table.h"

#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/errors.h"
#include "base/text.h"

namespace reach::postgres {
namespace {

constexpr const char* kLedger = "reach_published";
constexpr const char* kLedgerComment =
    "Written by reach postgres publish: the revision that each table has.";
constexpr const char* kLedgerLock = "reach ledger";

}  // namespace

PublishedTable::PublishedTable(Database& database, TableName name, std::string graph,
                               std::string view)
    : database_(database),
      name_(std::move(name)),
      ledger_{name_.schema, kLedger},
      graph_(std::move(graph)),
      view_(std::move(view)) {}

absl::Status PublishedTable::CreateUnlessOurs(const TableName& table, const std::string& comment,
                                              const std::string& columns) {
  ASSIGN_OR_RETURN(
      const Records found,
      database_.Query(
          "SELECT obj_description(oid, 'pg_class') FROM pg_class WHERE oid = to_regclass($1)",
          {table.sql()}));
  if (!found.empty() && found[0][0].starts_with(comment)) return absl::OkStatus();
  if (!found.empty()) {
    return InvalidArgument(
        "{} exists, and was not made by publishing this graph{}; it is left alone", table.sql(),
        view_.empty() ? "" : " and view");
  }
  ASSIGN_OR_RETURN(const Records grant, database_.Query(R"(
    SELECT format('GRANT CREATE ON SCHEMA %I TO %I;', nspname, current_user) FROM pg_namespace
    WHERE nspname = $1 AND NOT has_schema_privilege(oid, 'CREATE'))",
                                                        {table.schema}));
  if (!grant.empty())
    return InvalidArgument("cannot create {} until this has been run: {}", table.sql(),
                           grant[0][0]);
  return database_.Execute(fmt::format("CREATE TABLE {0} ({1}); COMMENT ON TABLE {0} IS {2}",
                                       table.sql(), columns, Literal(comment)));
}

// What a crash of PostgreSQL takes back is taken from the ledger too, and so written again.
absl::Status PublishedTable::Create() {
  RETURN_IF_ERROR(database_.Execute(fmt::format(
      "SET synchronous_commit = off; BEGIN; SELECT pg_advisory_xact_lock(hashtext('{}'))",
      kLedgerLock)));
  RETURN_IF_ERROR(CreateUnlessOurs(
      name_,
      fmt::format("Written by reach postgres publish: what is reachable in graph {}{}.\n", graph_,
                  view_.empty() ? "" : ", view " + view_),
      "vertex text PRIMARY KEY"));
  RETURN_IF_ERROR(
      CreateUnlessOurs(ledger_, kLedgerComment,
                       "published regclass PRIMARY KEY, graph text NOT NULL, view text NOT NULL, "
                       "incarnation text, revision bigint, written_at timestamptz"));
  return database_.Execute(fmt::format(
      "DELETE FROM {} WHERE NOT EXISTS (SELECT FROM pg_class WHERE oid = published); COMMIT",
      ledger_.sql()));
}

absl::StatusOr<WatchOptions> PublishedTable::Resume() {
  ASSIGN_OR_RETURN(const Records found, database_.Query(fmt::format(R"(
    INSERT INTO {} VALUES ($1, $2, $3) ON CONFLICT (published) DO UPDATE SET graph = $2, view = $3
    RETURNING incarnation, revision)",
                                                                    ledger_.sql()),
                                                        {name_.sql(), graph_, view_}));
  revision_ = found[0][1];
  if (revision_.empty()) return WatchOptions();
  return WatchOptions{
      .after_revision = std::stoull(revision_), .incarnation = found[0][0], .view = view_};
}

absl::StatusOr<Changes> PublishedTable::DifferenceTo(const VertexList& wanted) {
  absl::flat_hash_set<std::string> missing(wanted.size());
  for (size_t i = 0; i < wanted.size(); ++i) missing.insert(wanted[i].ToString());
  Changes changes;
  RETURN_IF_ERROR(
      database_.Copy("SELECT vertex FROM " + name_.sql(), [&](const Database::Cells& cells) {
        const std::string vertex(cells[0].value_or(""));
        if (missing.erase(vertex) == 0) changes.lost.Add(vertex);
        return absl::OkStatus();
      }));
  for (const std::string& vertex : missing) changes.gained.Add(vertex);
  return changes;
}

// Runs the statement with arrays of the vertices.
absl::Status PublishedTable::Write(const std::string& statement, const VertexList& vertices) {
  constexpr size_t kArrayBytes = size_t{1} << 20;
  std::string array;
  for (size_t i = 0; i < vertices.size(); ++i) {
    array += array.empty() ? "{\"" : ",\"";
    for (const char c : vertices[i].ToString()) {
      if (c == '\0')
        return InvalidArgument("vertex {} has a zero byte, which PostgreSQL's text cannot hold",
                               Quoted(vertices[i].name()));
      if (c == '"' || c == '\\') array += '\\';
      array += c;
    }
    array += '"';
    if (array.size() >= kArrayBytes || i + 1 == vertices.size())
      RETURN_IF_ERROR(database_.Execute(statement, {std::exchange(array, {}) + "}"}));
  }
  return absl::OkStatus();
}

absl::StatusOr<size_t> PublishedTable::Apply(const WatchEvent& event) {
  const bool is_whole = event.kind == WatchEvent::Kind::kCurrent;
  const std::string revision = std::to_string(event.revision);
  const std::string row =
      fmt::format("published = to_regclass({}) AND revision IS NOT DISTINCT FROM {}",
                  Literal(name_.sql()), revision_.empty() ? "NULL" : revision_);
  const bool is_news = is_whole || revision != revision_;
  ASSIGN_OR_RETURN(
      const Records found,
      database_.Query(is_news
                          ? fmt::format("BEGIN; UPDATE {} SET incarnation = {}, revision = {}, "
                                        "written_at = now() WHERE {} RETURNING 1",
                                        ledger_.sql(), Literal(event.incarnation), revision, row)
                          : fmt::format("SELECT FROM {} WHERE {}", ledger_.sql(), row)));
  if (found.empty())
    return Error(absl::StatusCode::kAborted, "{} has been dropped, or its revision changed",
                 name_.sql());
  if (!is_news) return 0;
  ASSIGN_OR_RETURN(const Changes changes,
                   is_whole ? DifferenceTo(event.changes.gained) : event.changes);
  RETURN_IF_ERROR(Write(fmt::format("DELETE FROM {} WHERE vertex = ANY ($1::text[])", name_.sql()),
                        changes.lost));
  RETURN_IF_ERROR(
      Write(fmt::format("INSERT INTO {} (vertex) SELECT unnest($1::text[]) ON CONFLICT DO NOTHING",
                        name_.sql()),
            changes.gained));
  revision_ = revision;
  RETURN_IF_ERROR(database_.Execute("COMMIT"));
  return changes.size();
}

absl::StatusOr<size_t> PublishedTable::Forget(Database& database, const std::string& graph) {
  ASSIGN_OR_RETURN(const Records ledgers, database.Query(R"(
    SELECT oid::regclass FROM pg_class
    WHERE relname = $1 AND starts_with(obj_description(oid, 'pg_class'), $2) AND pg_has_role(relowner, 'USAGE'))",
                                                         {kLedger, kLedgerComment}));
  RETURN_IF_ERROR(
      database.Execute(fmt::format("SELECT pg_advisory_xact_lock(hashtext('{}'))", kLedgerLock)));
  size_t count = 0;
  for (const Record& ledger : ledgers) {
    ASSIGN_OR_RETURN(const Records tables, database.Query(fmt::format(R"(
      WITH gone AS (DELETE FROM {} WHERE graph = $1 RETURNING published)
      SELECT nspname, relname FROM gone JOIN pg_class c ON c.oid = published JOIN pg_namespace n ON n.oid = relnamespace)",
                                                                      ledger[0]),
                                                          {graph}));
    for (const Record& table : tables) {
      ASSIGN_OR_RETURN(const bool is_free, database.TryLock(LockFor({table[0], table[1]})));
      if (!is_free)
        return absl::UnavailableError("a publisher of the graph is running; stop it first");
    }
    count += tables.size();
    // A user's view may depend on it.
    RETURN_IF_ERROR(database.Execute(fmt::format(
        "DO {}",
        Literal(fmt::format("BEGIN IF NOT EXISTS (SELECT FROM {0}) THEN DROP TABLE {0}; END IF; "
                            "EXCEPTION WHEN dependent_objects_still_exist THEN NULL; END",
                            ledger[0])))));
  }
  return count;
}

}  // namespace reach::postgres
