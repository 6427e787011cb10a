#include "base/errors.h"
#include "client/postgres/persistence.h"
#include "client/postgres/postgres.h"
#include "client/postgres/published_table.h"

namespace reach::postgres {
namespace {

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
  ASSIGN_OR_RETURN(WatchOptions watch, table.Resume());
  job.report.note(fmt::format("publishing graph {} in {}", job.graph, name.sql()));
  while (true) {
    watch.progress_interval = std::chrono::milliseconds(250);
    absl::Status written;
    WatchOptions next = watch;
    // A watch that begins with the whole set would keep a copy of it, so it ends there.
    absl::Status watched = job.client.Watch(job.graph, watch, [&](const WatchEvent& event) {
      written = table.Apply(event);
      if (written.ok() && next.after_revision != event.revision) job.report.reached(event.revision);
      next = {.after_revision = event.revision, .incarnation = event.incarnation, .view = view};
      return written.ok() && !watch.with_current;
    });
    RETURN_IF_ERROR(written);
    if (!watch.with_current &&
        (absl::IsOutOfRange(watched) || absl::IsFailedPrecondition(watched))) {
      job.report.note(fmt::format("{}; repairing {}", MessageOf(watched), name.sql()));
      next = {.with_current = true, .view = view};
    } else if (!watched.ok()) {
      return watched;
    }
    watch = next;
  }
}

}  // namespace

absl::Status Publish(const Job& job, const std::string& table, const std::string& view) {
  return Persist(job.report,
                 [&](bool& begun) { return AttemptToPublish(job, table, view, begun); });
}

}  // namespace reach::postgres
