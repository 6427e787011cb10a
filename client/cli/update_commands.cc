#include "client/cli/commands.h"
#include "client/cli/file_stream.h"
#include "client/cli/output.h"
#include "client/cli/parsers.h"
#include "reach/errors.h"
#include "reach/text.h"

namespace reach::cli {
namespace {

// Applies one batch under the command's conditions, and prints its answers and changes.
absl::StatusOr<BatchResult> ApplyAtomically(const Arguments& arguments, Batch batch) {
  batch.options = arguments.batch;
  ASSIGN_OR_RETURN(BatchResult result, Client(arguments.client).Apply(arguments.graph, batch));
  PrintResult(FormatAnswers(batch, result, arguments.json));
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

absl::Status CheckFile(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::unique_ptr<InputFile> file, InputFile::Open(arguments.file));
  uint64_t insertions = 0;
  uint64_t deletions = 0;
  RETURN_IF_ERROR(GraphParser(arguments)(*file, [&](OperationKind kind, Vertex, Vertex) {
    ++(kind == OperationKind::kInsertEdge ? insertions : deletions);
    return absl::OkStatus();
  }));
  if (arguments.json)
    PrintResult(fmt::format("{{\"insertions\":{},\"deletions\":{}}}\n", insertions, deletions));
  PrintNote(fmt::format("the file is sound: {} and {}; nothing was written",
                        Counted(insertions, "insertion"), Counted(deletions, "deletion")));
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
  if (arguments.dry_run) return CheckFile(arguments);
  ASSIGN_OR_RETURN(const StreamSummary summary, StreamFile(arguments, GraphParser(arguments)));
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
    ASSIGN_OR_RETURN(Batch batch, ReadOneBatch(arguments.file, OperationsParser(arguments)));
    const size_t size = batch.size();
    ASSIGN_OR_RETURN(const BatchResult result, ApplyAtomically(arguments, std::move(batch)));
    PrintNote(fmt::format("applied {} as one batch; revision {}", Counted(size, "operation"),
                          result.revision));
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const StreamSummary summary, StreamFile(arguments, OperationsParser(arguments)));
  PrintSummary(summary);
  return absl::OkStatus();
}

}  // namespace reach::cli
