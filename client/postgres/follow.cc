#include <chrono>
#include <thread>

#include "base/errors.h"
#include "client/postgres/follower.h"
#include "client/postgres/persistence.h"
#include "client/postgres/postgres.h"

namespace reach::postgres {
namespace {

// Makes sure that following can work and do no harm, waits for its turn, and then runs a Follower.
class FollowAttempts {
 public:
  FollowAttempts(const Job& job, const FollowOptions& options) : job_(job), options_(options) {}

  absl::Status Attempt(bool& begun) {
    ASSIGN_OR_RETURN(Database plain, Database::Connect(job_.conninfo, Database::kPlain));
    has_connected_ = true;
    absl::StatusOr<Database> replication = Database::Connect(job_.conninfo, Database::kReplication);
    ASSIGN_OR_RETURN(const SourceTable table, SourceTable::Inspect(plain, options_));
    RETURN_IF_ERROR(CheckReady(plain, table, replication.ok()));
    RETURN_IF_ERROR(replication.status());
    ASSIGN_OR_RETURN(const v1::Graph graph, FindGraph(table));
    ASSIGN_OR_RETURN(const std::string of_database, CheckpointPrefixFor(plain));
    ASSIGN_OR_RETURN(const Records system, replication->Query("IDENTIFY_SYSTEM"));
    std::string identity =
        system[0][0] + of_database + table.name.sql() + Identifier(options_.kind);
    for (const std::string& column : table.columns) identity += Identifier(column);
    prefix_ = Slot::PrefixFor(job_.graph) + Digest(identity) + "_";
    const Slot slot(prefix_ + Digest(graph.incarnation()));
    begun = true;
    RETURN_IF_ERROR(TakeTurn(*replication, slot.name(), job_.report,
                             "another follower of this table and graph"));

    Feed feed(job_, graph, of_database + Digest(identity));
    RETURN_IF_ERROR(feed.Open());
    RETURN_IF_ERROR(feed.CheckGraph());
    if (options_.kind_column.empty()) RETURN_IF_ERROR(feed.Claim(options_.kind));
    const bool counts = table.may_repeat && !graph.parallel_edges();
    Introduce(slot, counts);
    Follower follower(job_, options_, table, slot, plain, *replication, feed, counts);
    ASSIGN_OR_RETURN(const std::string obstacle,
                     is_stuck_ ? "its changes cannot be followed" : follower.FindObstacle());
    if (!obstacle.empty()) {
      job_.report.note(fmt::format("copying {}, as {}; that waits for open transactions",
                                   table.name.sql(), obstacle));
      RETURN_IF_ERROR(feed.Unsettle());
      RETURN_IF_ERROR(DropOldSlots(*replication, slot));
      RETURN_IF_ERROR(follower.Copy());
    }
    has_slot_ = true;
    job_.report.note(
        fmt::format("following {} from {}", table.name.sql(), SpellLsn(feed.bookmark().position)));
    absl::Status status = follower.Stream();
    // To abandon the end of a large transaction would cost a copy.
    feed.progress(/*await_idle=*/true).IgnoreError();
    // What stands in the way may be long gone from the table. If not, the copy will tell.
    is_stuck_ = !MayPass(status, begun);
    return is_stuck_ ? absl::AbortedError(status.message()) : status;
  }

  // A slot without its copy is of no use.
  absl::Status CleanUp() const {
    if (!has_connected_) return absl::OkStatus();
    ASSIGN_OR_RETURN(Database database, Database::Connect(job_.conninfo, Database::kPlain));
    if (!has_slot_) {
      const auto drop = [&](bool&) {
        return Slot::DropAll(database, prefix_, /*spares=*/false).status();
      };
      Persist(job_.report, drop).IgnoreError();
    }
    ASSIGN_OR_RETURN(const Records slots, Slot::FindAll(database, Slot::PrefixFor(job_.graph)));
    for (const Record& slot : slots) {
      job_.report.note(
          fmt::format("the slot {} stays, and keeps PostgreSQL's log; its publication makes "
                      "deletes fail if the table has no "
                      "replica identity. Follow again, or run `reach postgres forget`",
                      slot[0]));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status DropOldSlots(Database& replication, const Slot& own) {
    ASSIGN_OR_RETURN(const auto dropped, Slot::DropAll(replication, prefix_, /*spares=*/true));
    has_slot_ = is_stuck_ = false;
    for (const std::string& name : dropped) {
      if (name != own.name())
        job_.report.note(fmt::format("dropped the slot {}, of another graph of this name", name));
    }
    return absl::OkStatus();
  }

  absl::Status CheckReady(Database& database, const SourceTable& table, bool can_replicate) const {
    ASSIGN_OR_RETURN(std::vector<std::string> missing, Slot::MissingSql(database, can_replicate));
    missing.insert(missing.end(), table.missing_sql.begin(), table.missing_sql.end());
    for (const std::string& statement : missing) job_.report.note(statement);
    if (missing.empty()) return absl::OkStatus();
    return InvalidArgument("cannot follow {} until the SQL above has been run", table.name.sql());
  }

  // One that has vanished may be about to be restored, or made anew in another way.
  absl::StatusOr<v1::Graph> FindGraph(const SourceTable& table) {
    constexpr std::chrono::seconds kGrace{5};
    absl::StatusOr<v1::Graph> graph = job_.client.GetGraph(job_.graph);
    if (absl::IsUnimplemented(job_.client.ListKinds(job_.graph).status()))
      return absl::UnimplementedError("the server is too old for checkpoints; upgrade it");
    const auto now = std::chrono::steady_clock::now();
    if (graph.ok() && !has_seen_graph_) job_.report.found_graph();
    if (graph.ok()) missed_since_.reset();
    if (absl::IsNotFound(graph.status()) && !options_.creation.sources.empty()) {
      missed_since_ = missed_since_.value_or(now);
      if (has_seen_graph_ && now - *missed_since_ < kGrace) return graph;
      GraphOptions creation = options_.creation;
      creation.parallel_edges = creation.parallel_edges || table.may_repeat;
      graph = job_.client.CreateGraph(job_.graph, creation);
      if (absl::IsAlreadyExists(graph.status()))
        return absl::AbortedError(graph.status().message());
      if (graph.ok())
        job_.report.note(fmt::format("created graph {}{}", job_.graph,
                                     creation.parallel_edges ? " with parallel edges" : ""));
      missed_since_.reset();
    }
    if (absl::IsNotFound(graph.status()))
      return Error(absl::StatusCode::kNotFound,
                   "graph {} does not exist; with --source, it is created", job_.graph);
    has_seen_graph_ = has_seen_graph_ || graph.ok();
    if (graph.ok() && graph->incomplete())
      return Error(absl::StatusCode::kUnavailable, "graph {} is still being restored", job_.graph);
    return graph;
  }

  void Introduce(const Slot& slot, bool counts) {
    if (std::exchange(is_introduced_, true)) return;
    job_.report.note(
        fmt::format("the slot {} keeps PostgreSQL's log while nobody follows, which can fill its "
                    "disk; bound that with "
                    "max_slot_wal_keep_size, and end it with `reach postgres forget`",
                    slot.name()));
    if (!counts) return;
    job_.report.note(
        "warning: rows may repeat an edge, and the graph has no parallel edges; so all rows are "
        "counted "
        "in memory, and copied at each start. A unique index on the columns would spare that");
  }

  const Job& job_;
  const FollowOptions& options_;
  std::string prefix_;  // Of the slots of this table and graph, of any incarnation.
  bool has_connected_ = false;
  bool has_slot_ = true;
  bool is_stuck_ = false;
  bool has_seen_graph_ = false;
  bool is_introduced_ = false;
  std::optional<std::chrono::steady_clock::time_point> missed_since_;
};

}  // namespace

absl::Status Follow(const Job& job, const FollowOptions& options) {
  FollowAttempts attempts(job, options);
  absl::Status status =
      Persist(job.report, [&attempts](bool& begun) { return attempts.Attempt(begun); });
  attempts.CleanUp().IgnoreError();
  return status;
}

}  // namespace reach::postgres
