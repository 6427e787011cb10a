#include "base/errors.h"
#include "client/postgres/feed.h"
#include "client/postgres/persistence.h"
#include "client/postgres/postgres.h"
#include "client/postgres/published_table.h"

namespace reach::postgres {
namespace {

absl::Status ReleaseKinds(const Job& job, const std::string& prefix) {
  const absl::StatusOr<v1::Graph> graph = job.client.GetGraph(job.graph);
  if (!graph.ok()) return absl::IsNotFound(graph.status()) ? absl::OkStatus() : graph.status();
  for (const v1::Checkpoint& checkpoint : graph->checkpoints()) {
    if (!checkpoint.name().starts_with(prefix)) continue;
    const Bookmark forgotten{.kinds = Bookmark::Parse(checkpoint.value()).kinds};
    Batch batch;
    batch.options.checkpoint = {checkpoint.name(), forgotten.Spell(), checkpoint.value()};
    RETURN_IF_ERROR(job.client.Apply(job.graph, batch).status());
  }
  return absl::OkStatus();
}

// The slots come before the graph, since it is they that fill a disk.
absl::Status AttemptToForget(const Job& job, Forgotten& forgotten) {
  ASSIGN_OR_RETURN(Database database, Database::Connect(job.conninfo, Database::kPlain));
  ASSIGN_OR_RETURN(const std::string prefix, CheckpointPrefixFor(database));
  RETURN_IF_ERROR(database.Execute("BEGIN"));
  ASSIGN_OR_RETURN(forgotten.published_tables, PublishedTable::Forget(database, job.graph));
  ASSIGN_OR_RETURN(const auto slots,
                   Slot::DropAll(database, Slot::PrefixFor(job.graph), /*spares=*/false));
  RETURN_IF_ERROR(database.Execute("COMMIT"));
  forgotten.slots = slots.size();
  if (const absl::Status removed = ReleaseKinds(job, prefix); !removed.ok())
    job.report.note("warning: until this is repeated, no other table can feed the graph's kinds: " +
                    MessageOf(removed));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Forgotten> Forget(const Job& job) {
  Forgotten forgotten;
  RETURN_IF_ERROR(Persist(job.report, [&](bool&) { return AttemptToForget(job, forgotten); }));
  return forgotten;
}

}  // namespace reach::postgres
