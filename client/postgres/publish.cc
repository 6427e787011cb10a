#include <utility>

#include "base/errors.h"
#include "client/postgres/persistence.h"
#include "client/postgres/postgres.h"
#include "client/postgres/published_table.h"

namespace reach::postgres {
namespace {

// Writes each event up to revision `last`. Returns the table's error, and leaves the watch's in
// `watched`.
absl::Status WriteUpTo(uint64_t last, const Job& job, WatchOptions watch, PublishedTable& table,
                       absl::Status& watched) {
  watch.progress_interval = std::chrono::milliseconds(250);
  absl::Status written;
  watched = job.client.Watch(
      job.graph, watch, [&, reported = watch.after_revision](const WatchEvent& event) mutable {
        if (event.revision > last) return false;
        written = table.Apply(event).status();
        if (written.ok() && std::exchange(reported, event.revision) != event.revision)
          job.report.reached(event.revision);
        return written.ok() && event.revision < last;
      });
  return written;
}

// Goes through the revisions that the table has missed, as far as the history has them. Then it is
// compared with the whole set, since a graph that was set back gives its revisions out again.
// Returns how to go on.
absl::StatusOr<WatchOptions> CatchUp(const Job& job, const std::string& view,
                                     PublishedTable& table) {
  ASSIGN_OR_RETURN(const WatchOptions missed, table.Resume());
  WatchEvent whole;
  RETURN_IF_ERROR(job.client.Watch(job.graph, {.with_current = true, .view = view},
                                   [&whole](const WatchEvent& event) {
                                     whole = event;
                                     return false;
                                   }));
  if (absl::Status ignored; missed.after_revision)
    RETURN_IF_ERROR(WriteUpTo(whole.revision, job, missed, table, ignored));
  ASSIGN_OR_RETURN(const size_t rows, table.Apply(whole));
  if (rows > 0 && missed.after_revision)
    job.report.note(fmt::format("repaired the table; rows that differed: {}", rows));
  job.report.reached(whole.revision);
  return WatchOptions{
      .after_revision = whole.revision, .incarnation = whole.incarnation, .view = view};
}

absl::Status AttemptToPublish(const Job& job, const std::string& table_text,
                              const std::string& view, bool& begun) {
  ASSIGN_OR_RETURN(Database database, Database::Connect(job.conninfo, Database::kPlain));
  ASSIGN_OR_RETURN(const TableName name, ResolveTable(database, table_text));
  // Nothing is made for a graph or a view that is not there.
  RETURN_IF_ERROR(job.client.Query(job.graph, 0, {.view = view}).status());
  PublishedTable table(database, name, job.graph, view);
  RETURN_IF_ERROR(table.Create());
  begun = true;
  RETURN_IF_ERROR(TakeTurn(database, PublishedTable::LockFor(name), job.report,
                           "another publisher of this table"));
  ASSIGN_OR_RETURN(const WatchOptions watch, CatchUp(job, view, table));
  job.report.note(fmt::format("publishing graph {} in {}", job.graph, name.sql()));
  absl::Status watched;
  RETURN_IF_ERROR(WriteUpTo(UINT64_MAX, job, watch, table, watched));
  return watched;
}

}  // namespace

absl::Status Publish(const Job& job, const std::string& table, const std::string& view) {
  return Persist(job.report,
                 [&](bool& begun) { return AttemptToPublish(job, table, view, begun); });
}

}  // namespace reach::postgres
