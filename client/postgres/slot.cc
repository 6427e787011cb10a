#include "client/postgres/slot.h"

#include <fmt/format.h>

#include <cstdlib>

#include "absl/strings/ascii.h"
#include "base/errors.h"

namespace reach::postgres {
namespace {

constexpr const char* kNoteStart = "Made by reach postgres follow. Its graph has come to ";

// Like "1/A0". 0 for anything else.
Lsn ParseLsn(const std::string& text) {
  char* slash = nullptr;
  const Lsn high = std::strtoull(text.c_str(), &slash, 16);
  return *slash == '/' ? high << 32 | std::strtoull(slash + 1, nullptr, 16) : 0;
}

}  // namespace

std::string SpellLsn(Lsn lsn) { return fmt::format("{:X}/{:X}", lsn >> 32, lsn & UINT32_MAX); }

std::string Slot::PrefixFor(const std::string& graph) {
  std::string readable = absl::AsciiStrToLower(graph.substr(0, 24));
  std::ranges::replace_if(
      readable, [](char c) { return !absl::ascii_isalnum(c); }, '_');
  return fmt::format("reach_{}_{}_", readable, Digest(graph));
}

absl::StatusOr<Records> Slot::FindAll(Database& database, const std::string& prefix) {
  return database.Query(fmt::format(R"(
    SELECT * FROM (SELECT slot_name FROM pg_replication_slots WHERE database = current_database()
                   UNION SELECT pubname FROM pg_publication) AS names
    WHERE starts_with(slot_name, {}))",
                                    Literal(prefix)));
}

absl::StatusOr<std::vector<std::string>> Slot::DropAll(Database& database,
                                                       const std::string& prefix, bool spares) {
  ASSIGN_OR_RETURN(const Records found, FindAll(database, prefix));
  std::vector<std::string> names;
  for (const Record& record : found) {
    ASSIGN_OR_RETURN(const bool is_free, database.TryLock(record[0]));
    if (is_free) names.push_back(record[0]);
    if (!is_free && !spares)
      return absl::UnavailableError(
          "a follower of the graph is running, or PostgreSQL has yet to notice its end; stop it "
          "first");
  }
  for (const std::string& name : names) {
    RETURN_IF_ERROR(database.Execute(fmt::format(
        "SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots WHERE slot_name = {}",
        Literal(name))));
    RETURN_IF_ERROR(database.Execute("DROP PUBLICATION IF EXISTS " + Identifier(name)));
  }
  return names;
}

absl::StatusOr<std::vector<std::string>> Slot::MissingSql(Database& database, bool can_replicate) {
  ASSIGN_OR_RETURN(const Records found, database.Query(R"(
    SELECT statement FROM pg_roles, LATERAL (VALUES
      (current_setting('wal_level') <> 'logical',
       'ALTER SYSTEM SET wal_level = logical;  -- Then restart PostgreSQL.'),
      (current_setting('max_wal_senders') = '0',
       'ALTER SYSTEM SET max_wal_senders = 10;  -- Then restart PostgreSQL.'),
      (string_to_array(lower(regexp_replace(current_setting('synchronous_standby_names'), '[(), "]+', ',', 'g')), ',')
         && ARRAY['*', lower(current_setting('application_name'))],
       format('ALTER SYSTEM SET synchronous_standby_names = %L;  -- Name the real standbys, and '
              'reload: commits must not wait for a follower.',
              (SELECT coalesce(string_agg(DISTINCT quote_ident(application_name), ', '), '')
               FROM pg_stat_replication WHERE application_name <> current_setting('application_name')))),
      (NOT ($1 OR rolreplication OR rolsuper), format('ALTER ROLE %I REPLICATION;', rolname)),
      (NOT has_database_privilege(current_database(), 'CREATE'),
       format('GRANT CREATE ON DATABASE %I TO %I;  -- For a publication.', current_database(), rolname))
    ) AS checks (is_missing, statement) WHERE rolname = current_user AND is_missing)",
                                                       {can_replicate ? "t" : "f"}));
  std::vector<std::string> statements;
  for (const Record& record : found) statements.push_back(record[0]);
  return statements;
}

absl::StatusOr<Lsn> Slot::Create(Database& replication, const SourceTable& table) const {
  ASSIGN_OR_RETURN(const Records full, replication.Query(R"(
    SELECT count(*) + 4 FROM pg_replication_slots HAVING count(*) >= current_setting('max_replication_slots')::int)"));
  if (!full.empty()) {
    return InvalidArgument(
        "PostgreSQL has no slot left; drop one, or run this and restart it: "
        "ALTER SYSTEM SET max_replication_slots = {};",
        full[0][0]);
  }
  // Each part by itself: a partition that is added later may lack an identity, and must not be
  // published unseen.
  std::string parts;
  for (const SourceTable::Part& part : table.parts)
    parts += (parts.empty() ? " FOR TABLE ONLY " : ", ONLY ") + part.sql;
  RETURN_IF_ERROR(replication.Execute("CREATE PUBLICATION " + name_ + parts));
  RETURN_IF_ERROR(replication.Execute("BEGIN READ ONLY ISOLATION LEVEL REPEATABLE READ"));
  ASSIGN_OR_RETURN(const Records made,
                   replication.Query(fmt::format(
                       "CREATE_REPLICATION_SLOT {} LOGICAL pgoutput USE_SNAPSHOT", name_)));
  return ParseLsn(made[0][1]);
}

absl::StatusOr<std::optional<Slot::State>> Slot::Examine(Database& database) const {
  ASSIGN_OR_RETURN(const Records found, database.Query(R"(
    SELECT concat_ws(' ', p.oid, p.xmin, left(pg_walfile_name(pg_current_wal_lsn()), 8),
                     ARRAY(SELECT oid FROM pg_publication_rel WHERE prpubid = p.oid ORDER BY oid)),
           replace(obj_description(p.oid, 'pg_publication'), $2, ''), pg_current_wal_insert_lsn()
    FROM pg_publication p JOIN pg_replication_slots ON slot_name = pubname
    WHERE pubname = $1 AND wal_status <> 'lost')",
                                                       {name_, kNoteStart}));
  if (found.empty()) return std::nullopt;
  return State{found[0][0], ParseLsn(found[0][1]), ParseLsn(found[0][2])};
}

absl::Status Slot::Note(Database& database, Lsn position) const {
  return database.Execute(fmt::format("COMMENT ON PUBLICATION {} IS {}", name_,
                                      Literal(kNoteStart + SpellLsn(position))));
}

}  // namespace reach::postgres
