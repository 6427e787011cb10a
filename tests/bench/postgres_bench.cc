// `reach postgres` beside PostgreSQL's own tools, on a temporary server.

#include <fmt/format.h>
#include <fmt/os.h>
#include <unistd.h>

#include <thread>

#include "base/errors.h"
#include "client/postgres/database.h"
#include "tests/bench/processes.h"
#include "tests/bench/workload.h"

namespace reach::bench {
namespace {

constexpr const char* kPostgres = "/usr/lib/postgresql/15/bin";

template <typename Work>
absl::StatusOr<double> SecondsFor(Work work) {
  const Stopwatch stopwatch;
  RETURN_IF_ERROR(work());
  return stopwatch.seconds();
}

// The workload's updates as SQL, with a transaction for each batch.
void WriteTransactions(const std::vector<Batch>& batches, const std::string& path) {
  auto file = fmt::output_file(path);
  for (const Batch& batch : batches) {
    std::array<std::string, 2> rows = {"(-1, -1)", "(-2, -2)"};
    for (size_t i = 0; i < batch.size(); ++i) {
      if (IsQuery(batch.kind(i))) continue;
      rows[batch.kind(i) == OperationKind::kInsertEdge ? 0 : 1] +=
          fmt::format(", ({}, {})", batch.from(i).integer(), batch.to(i).integer());
    }
    file.print(
        "BEGIN; INSERT INTO t VALUES {} ON CONFLICT DO NOTHING; "
        "DELETE FROM t USING (VALUES {}) v (x, y) WHERE (a, b) = (x, y); COMMIT;\n",
        rows[0], rows[1]);
  }
}

class PostgresBench {
 public:
  PostgresBench() = default;
  PostgresBench(const PostgresBench&) = delete;
  PostgresBench& operator=(const PostgresBench&) = delete;
  ~PostgresBench() {
    follower_.reset();
    AsOwner("pg_ctl -D data -m immediate stop").IgnoreError();
  }

  absl::StatusOr<Report> Run(const Options& options) {
    ASSIGN_OR_RETURN(const Workload workload, ReadWorkload(options));
    if (geteuid() == 0) RETURN_IF_ERROR(Shell("chown nobody ."));
    RETURN_IF_ERROR(AsOwner("initdb -D data -U bench -A trust -E UTF8 --locale=C --no-sync"));
    RETURN_IF_ERROR(AsOwner(
        "pg_ctl -D data -l log start -o \"--wal_level=logical --listen_addresses= -k $PWD\""));
    ASSIGN_OR_RETURN(server_, ServerProcess::Start({"--data-dir", data_.path()}));
    ASSIGN_OR_RETURN(auto database,
                     postgres::Database::Connect(conninfo_, postgres::Database::kPlain));
    RETURN_IF_ERROR(database.Execute("CREATE TABLE t (a int, b int, PRIMARY KEY (a, b))"));
    RETURN_IF_ERROR(Fill(workload.edges));
    RETURN_IF_ERROR(database.Execute("VACUUM ANALYZE t"));
    RETURN_IF_ERROR(TimeCopy());
    RETURN_IF_ERROR(TimeBacklog(database, workload.operations));
    RETURN_IF_ERROR(TimePublishing(database));

    RETURN_IF_ERROR(database.Execute(
        "INSERT INTO t SELECT 20000000 + i / 5, 20000000 + i FROM generate_series(1, 5000000) i"));
    RETURN_IF_ERROR(AwaitVertex(AddMarker(database)));
    report_.Add("follower_peak_mb_in_5m_rows", follower_->PeakBytes() / 1e6);
    return report_;
  }

 private:
  absl::Status Shell(const std::string& command) const {
    return Capture(fmt::format("cd {} && PATH={}:$PATH && {}", ShellQuoted(folder_.path()),
                               kPostgres, command))
        .status();
  }

  // PostgreSQL refuses to run as root.
  absl::Status AsOwner(const std::string& command) const {
    return Shell((geteuid() == 0 ? "setpriv --reuid nobody --regid nogroup --clear-groups " : "") +
                 command);
  }

  absl::Status Fill(const std::vector<Batch>& batches) const {
    WriteTransactions(batches, folder_.path() + "/sql");
    return Shell(
        fmt::format("psql -Xq -v ON_ERROR_STOP=1 {} -c 'SET synchronous_commit = off' -f sql",
                    ShellQuoted(conninfo_)));
  }

  absl::StatusOr<std::unique_ptr<ServerProcess>> Start(std::vector<std::string> words,
                                                       const char* announcement) const {
    words.insert(words.begin() + 1, {kGraph, conninfo_});
    words.insert(words.begin(), {Sibling("reach"), "--server", server_->address(), "postgres"});
    return ServerProcess::StartProgram(words, announcement);
  }

  absl::Status StartFollower() {
    ASSIGN_OR_RETURN(
        follower_,
        Start({"follow", "--table", "t", "--columns", "a,b", "--source", "0"}, "following "));
    return absl::OkStatus();
  }

  // A new vertex, which the source leads to.
  absl::StatusOr<uint64_t> AddMarker(postgres::Database& database) {
    RETURN_IF_ERROR(database.Execute(fmt::format("INSERT INTO t VALUES (0, {})", ++marker_)));
    return marker_;
  }

  absl::Status AwaitVertex(const absl::StatusOr<uint64_t>& vertex) const {
    RETURN_IF_ERROR(vertex.status());
    for (const Client client({.servers = server_->address()});;
         std::this_thread::sleep_for(std::chrono::milliseconds(5))) {
      ASSIGN_OR_RETURN(const v1::QueryResponse answer, client.Query(kGraph, *vertex));
      if (answer.reachable()) return absl::OkStatus();
    }
  }

  absl::Status TimeCopy() {
    const std::string pipe = fmt::format(
        "psql -X {} -c 'COPY t TO STDOUT' | {} --server {} load piped - --source 0 2>&1",
        ShellQuoted(conninfo_), ShellQuoted(Sibling("reach")), server_->address());
    ASSIGN_OR_RETURN(const double piped, SecondsFor([&] { return Shell(pipe); }));
    ASSIGN_OR_RETURN(const double copied, SecondsFor([&] { return StartFollower(); }));
    report_.Add("copy_seconds", copied);
    report_.Add("copy_time_against_pipe", copied / piped);
    return absl::OkStatus();
  }

  absl::Status TimeBacklog(postgres::Database& database, const std::vector<Batch>& operations) {
    follower_.reset();
    RETURN_IF_ERROR(database.Execute("CREATE PUBLICATION plain FOR TABLE t"));
    RETURN_IF_ERROR(
        database.Execute("SELECT pg_create_logical_replication_slot('plain', 'pgoutput')"));
    RETURN_IF_ERROR(Fill(operations));
    const absl::StatusOr<uint64_t> marker = AddMarker(database);
    ASSIGN_OR_RETURN(const postgres::Records end, database.Query("SELECT pg_current_wal_lsn()"));
    RETURN_IF_ERROR(database.Execute("CHECKPOINT"));
    const std::string discard = fmt::format(
        "pg_recvlogical -d {} -S plain --start -E {} -o proto_version=1 -o publication_names=plain "
        "-F 0 -f /dev/null",
        ShellQuoted(conninfo_), end[0][0]);
    ASSIGN_OR_RETURN(const double discarded, SecondsFor([&] { return Shell(discard); }));
    const Stopwatch following;
    RETURN_IF_ERROR(StartFollower());
    RETURN_IF_ERROR(AwaitVertex(marker));
    report_.Add("backlog_seconds", following.seconds());
    report_.Add("backlog_rate_against_pg_recvlogical", discarded / following.seconds());
    return absl::OkStatus();
  }

  absl::StatusOr<double> TimeUntilPublished(postgres::Database& database) {
    const Stopwatch stopwatch;
    ASSIGN_OR_RETURN(const uint64_t marker, AddMarker(database));
    for (const std::string look = fmt::format("SELECT FROM live WHERE vertex = '{}'", marker);;) {
      ASSIGN_OR_RETURN(const postgres::Records found, database.Query(look));
      if (!found.empty()) return stopwatch.seconds();
      std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
  }

  absl::Status TimePublishing(postgres::Database& database) {
    const auto search = [&database] {
      return database.Execute(
          "WITH RECURSIVE r (v) AS (SELECT 0 UNION SELECT b FROM t JOIN r ON a = v) SELECT "
          "count(*) FROM r");
    };
    std::vector<double> searches(5);
    for (double& time : searches) {
      ASSIGN_OR_RETURN(time, SecondsFor(search));
    }
    ASSIGN_OR_RETURN(const auto publisher,
                     Start({"publish", "--table", "live"}, "publishing graph "));
    std::vector<double> delays(200);
    for (double& delay : delays) {
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
      ASSIGN_OR_RETURN(delay, TimeUntilPublished(database));
    }
    report_.Add("recursive_query_ms", Percentile(searches, 50) * 1e3);
    report_.Add("commit_until_published_ms", Percentile(delays, 50) * 1e3);
    report_.Add("times_sooner", Percentile(searches, 50) / Percentile(delays, 50));
    return absl::OkStatus();
  }

  const ScratchFolder folder_;
  const ScratchFolder data_;
  const std::string conninfo_ = fmt::format("host='{}' user=bench dbname=postgres", folder_.path());
  std::unique_ptr<ServerProcess> server_;
  std::unique_ptr<ServerProcess> follower_;
  uint64_t marker_ = 1'000'000'000;
  Report report_;
};

}  // namespace

absl::StatusOr<Report> RunPostgres(const Options& options) { return PostgresBench().Run(options); }

}  // namespace reach::bench
