#include "client/postgres/source_table.h"

#include <algorithm>
#include <optional>

#include "base/errors.h"
#include "base/text.h"

namespace reach::postgres {
namespace {

constexpr const char* kColumnsQuery = R"(
  SELECT attname, attnum, xmin, attgenerated <> '', attnotnull, has_column_privilege(attrelid, attnum, 'SELECT'),
         ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = atttypid ORDER BY oid)
  FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped)";
enum ColumnFact { kColumnName, kNumber, kVersion, kIsGenerated, kIsNotNull, kIsReadable, kLabels };

// The table first, then its descendants. An index's first `indnkeyatts` columns are its key.
constexpr const char* kFamilyQuery = R"(
  WITH RECURSIVE family (oid, joined) AS (
    SELECT to_regclass($1)::oid, ''
    UNION ALL SELECT inhrelid, i.xmin::text FROM pg_inherits i JOIN family ON inhparent = family.oid),
  keys AS (
    SELECT i.*, ARRAY(SELECT attname::text FROM pg_attribute
                      WHERE attrelid = indrelid AND attnum = ANY ((indkey::int2[])[0:indnkeyatts - 1])) AS names
    FROM pg_index i
    WHERE indrelid = ANY (ARRAY(SELECT oid FROM family)) AND indisunique AND indisvalid
          AND indpred IS NULL AND indexprs IS NULL)
  SELECT c.oid, joined, format('%I.%I', nspname, relname), relkind, relpersistence, greatest(reltuples, 0)::bigint,
         pg_has_role(relowner, 'USAGE'), (SELECT quote_ident(rolname) FROM pg_roles WHERE oid = relowner AND NOT rolsuper),
         quote_ident(current_user),
         row_security_active(c.oid),
         relreplident = 'f' OR EXISTS (
           SELECT FROM keys WHERE indrelid = c.oid AND indimmediate AND names @> ARRAY[$2, $3, $4]::text[]
           AND (relreplident = 'd' AND indisprimary OR relreplident = 'i' AND indisreplident)),
         (SELECT min(indexrelid) FROM keys WHERE indrelid = c.oid AND names <@ ARRAY[$2, $3, $5]::text[])
  FROM family JOIN pg_class c USING (oid) JOIN pg_namespace n ON n.oid = relnamespace
  ORDER BY joined <> '', c.oid)";
enum TableFact {
  kOid,
  kJoined,
  kSql,
  kRelationKind,
  kPersistence,
  kRows,
  kIsOwned,
  kOwner,
  kRole,
  kHidesRows,
  kHasIdentity,
  kUniqueIndex
};

// By its very name, or as SQL would mean it.
absl::StatusOr<const Record*> FindColumn(Database& database, const Records& columns,
                                         const std::string& text) {
  const auto name_of = [](const Record& column) { return column[kColumnName]; };
  auto found = std::ranges::find(columns, text, name_of);
  if (found == columns.end()) {
    ASSIGN_OR_RETURN(const Record parts, ParseName(database, text));
    if (parts.size() == 1) found = std::ranges::find(columns, parts[0], name_of);
  }
  if (found == columns.end()) return InvalidArgument("it has no column {}", Quoted(text));
  if ((*found)[kIsGenerated] == "t")
    return InvalidArgument("column {} is generated, and PostgreSQL does not replicate those",
                           Quoted(text));
  return &*found;
}

// A name may have commas too.
absl::StatusOr<Records> ChooseColumns(Database& database, const Records& columns,
                                      const FollowOptions& options) {
  const std::string& both = options.columns;
  absl::Status fault;
  for (size_t comma = both.find(','); comma != std::string::npos;
       comma = both.find(',', comma + 1)) {
    const auto from = FindColumn(database, columns, both.substr(0, comma));
    const auto to = from.ok() ? FindColumn(database, columns, both.substr(comma + 1)) : from;
    fault.Update(to.status());
    if (!to.ok()) continue;
    if (options.kind_column.empty()) return Records{**from, **to};
    ASSIGN_OR_RETURN(const Record* kind, FindColumn(database, columns, options.kind_column));
    return Records{**from, **to, *kind};
  }
  return fault;
}

absl::Status AddPart(const Record& facts, SourceTable& table) {
  const std::string& sql = facts[kSql];
  table.shape += fmt::format("{} {} ", facts[kOid], facts[kJoined]);
  if (facts[kRelationKind] == "p") return absl::OkStatus();
  if (facts[kRelationKind] != "r" || facts[kPersistence] != "p")
    return InvalidArgument(
        "{} is not an ordinary logged table, and PostgreSQL replicates only those", sql);
  table.parts.push_back({static_cast<uint32_t>(std::stoul(facts[kOid])), sql});
  table.estimated_rows += std::stoull(facts[kRows]);
  const auto require = [&table](std::string statement) {
    if (std::ranges::count(table.missing_sql, statement) == 0)
      table.missing_sql.push_back(std::move(statement));
  };
  // A superuser's role is not to be handed out, and so has no name here.
  if (facts[kIsOwned] != "t")
    require((facts[kOwner].empty() ? fmt::format("ALTER TABLE {} OWNER TO {};", sql, facts[kRole])
                                   : fmt::format("GRANT {} TO {};", facts[kOwner], facts[kRole])) +
            "  -- Or follow as its owner, who alone may publish it.");
  if (facts[kHasIdentity] != "t")
    require(fmt::format(
        "ALTER TABLE {} REPLICA IDENTITY FULL;  -- So that a deleted row comes with its edge.",
        sql));
  return absl::OkStatus();
}

absl::Status Examine(Database& database, const FollowOptions& options, SourceTable& table) {
  ASSIGN_OR_RETURN(const Records grant, database.Query(R"(
    SELECT format('GRANT USAGE ON SCHEMA %I TO %I;', nspname, current_user) FROM pg_namespace
    WHERE nspname = $1 AND NOT has_schema_privilege(oid, 'USAGE'))",
                                                       {table.name.schema}));
  if (!grant.empty()) return InvalidArgument("this has to be run first: {}", grant[0][0]);
  ASSIGN_OR_RETURN(const Records all, database.Query(kColumnsQuery, {table.name.sql()}));
  if (all.empty()) return InvalidArgument("there is none");
  ASSIGN_OR_RETURN(const Records columns, ChooseColumns(database, all, options));
  for (const Record& column : columns) {
    table.columns.push_back(column[kColumnName]);
    table.shape += fmt::format("{} {} {} ", column[kNumber], column[kVersion], column[kLabels]);
  }
  // An index lets NULLs repeat, and those are the default kind.
  const std::string& last_of_key =
      columns.back()[kIsNotNull] == "t" ? table.columns.back() : table.columns[0];
  ASSIGN_OR_RETURN(
      const Records family,
      database.Query(kFamilyQuery, {table.name.sql(), table.columns[0], table.columns[1],
                                    table.columns.back(), last_of_key}));
  if (family.empty()) return InvalidArgument("there is none");
  for (const Record& member : family) RETURN_IF_ERROR(AddPart(member, table));
  const Record& top = family[0];
  const bool is_partitioned = top[kRelationKind] == "p";
  table.has_children = is_partitioned || family.size() > 1;
  table.may_repeat = top[kUniqueIndex].empty() || (table.has_children && !is_partitioned);
  table.shape += top[kUniqueIndex];
  if (std::ranges::any_of(columns, [](const Record& column) { return column[kIsReadable] != "t"; }))
    table.missing_sql.push_back(fmt::format("GRANT SELECT ON {} TO {};", top[kSql], top[kRole]));
  if (top[kHidesRows] == "t")
    table.missing_sql.push_back(
        fmt::format("ALTER ROLE {} BYPASSRLS;  -- The table has row security.", top[kRole]));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<SourceTable> SourceTable::Inspect(Database& database, const FollowOptions& options) {
  SourceTable table;
  ASSIGN_OR_RETURN(table.name, ResolveTable(database, options.table));
  RETURN_IF_ERROR(
      Prefixed("cannot follow the table " + table.name.sql(), Examine(database, options, table)));
  return table;
}

}  // namespace reach::postgres
