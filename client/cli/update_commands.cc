#include "client/cli/commands.h"
#include "client/cli/file_stream.h"
#include "client/cli/output.h"
#include "reach/errors.h"
#include "reach/text.h"

namespace reach::cli {
namespace {

// Applies one batch under the command's conditions, and prints its answers and changes.
absl::StatusOr<BatchResult> ApplyAtomically(const Arguments& arguments, Batch batch) {
  batch.options = arguments.batch;
  const Client client(arguments.client);
  ASSIGN_OR_RETURN(BatchResult result, client.Apply(arguments.graph, batch));
  PrintResult(FormatAnswers(batch, result, arguments.json));
  if (result.changes_truncated) {
    RETURN_IF_ERROR(client.Watch(
        arguments.graph, {.after_revision = result.revision - 1, .incarnation = result.incarnation},
        [&result](const WatchEvent& event) {
          result.changes = std::make_shared<Changes>(event.changes);
          return event.revision < result.revision;
        }));
  }
  if (result.changes != nullptr)
    PrintResult(FormatChanges(*result.changes, std::nullopt, arguments.json));
  return result;
}

absl::Status UpdateOne(const Arguments& arguments, OperationKind kind, const char* changed,
                       const char* unchanged) {
  const Vertex from = arguments.from;
  const Vertex to = TakesEdge(kind) ? Vertex(arguments.to) : Vertex(0);
  RETURN_IF_ERROR(from.Validate());
  RETURN_IF_ERROR(to.Validate());
  Batch batch;
  batch.Add(kind, from, to);
  ASSIGN_OR_RETURN(const BatchResult result, ApplyAtomically(arguments, std::move(batch)));
  if (arguments.json) {
    PrintResult(fmt::format("{{\"revision\":{},\"incarnation\":{},\"changed\":{}}}\n",
                            result.revision, JsonQuoted(result.incarnation), result.no_ops == 0));
  } else {
    PrintNote(
        fmt::format("{}; revision {}", result.no_ops == 0 ? changed : unchanged, result.revision));
  }
  return absl::OkStatus();
}

void PrintSummary(const StreamSummary& summary) {
  const ProducerTotals& totals = summary.totals;
  std::string parts = FormatCount(totals.inserted) + " inserted";
  if (totals.deleted > 0) parts += fmt::format(", {} deleted", FormatCount(totals.deleted));
  if (totals.no_ops > 0) parts += fmt::format(", {} without effect", FormatCount(totals.no_ops));
  if (totals.queries > 0) parts += ", " + Counted(totals.queries, "query");
  PrintNote(fmt::format("{} in {}; revision {}", parts, FormatDuration(summary.nanoseconds),
                        totals.revision));
}

}  // namespace

absl::Status Insert(const Arguments& arguments) {
  return UpdateOne(arguments, OperationKind::kInsertEdge, "inserted", "the edge was there already");
}

absl::Status Delete(const Arguments& arguments) {
  return UpdateOne(arguments, OperationKind::kDeleteEdge, "deleted", "there was no such edge");
}

absl::Status AddSource(const Arguments& arguments) {
  return UpdateOne(arguments, OperationKind::kAddSource, "added", "it was a source already");
}

absl::Status RemoveSource(const Arguments& arguments) {
  return UpdateOne(arguments, OperationKind::kRemoveSource, "removed", "it was not a source");
}

absl::Status AddVertex(const Arguments& arguments) {
  return UpdateOne(arguments, OperationKind::kAddVertex, "added", "it had been added already");
}

absl::Status DeleteVertex(const Arguments& arguments) {
  return UpdateOne(arguments, OperationKind::kDeleteVertex, "deleted", "there was no such vertex");
}

absl::Status Load(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const StreamSummary summary, StreamFile(arguments, ParseGraphFile));
  if (arguments.json) {
    const ProducerTotals& totals = summary.totals;
    PrintResult(fmt::format("{{\"revision\":{},\"inserted\":{},\"deleted\":{},\"no_ops\":{}}}\n",
                            totals.revision, totals.inserted, totals.deleted, totals.no_ops));
  } else {
    PrintSummary(summary);
  }
  return absl::OkStatus();
}

absl::Status Apply(const Arguments& arguments) {
  if (arguments.atomic || arguments.batch.expected_revision || arguments.batch.report_changes) {
    ASSIGN_OR_RETURN(Batch batch, ReadOneBatch(arguments.file));
    const size_t size = batch.size();
    ASSIGN_OR_RETURN(const BatchResult result, ApplyAtomically(arguments, std::move(batch)));
    PrintNote(fmt::format("applied {} as one batch; revision {}", Counted(size, "operation"),
                          result.revision));
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const StreamSummary summary, StreamFile(arguments, ParseOperationsFile));
  PrintSummary(summary);
  return absl::OkStatus();
}

}  // namespace reach::cli
