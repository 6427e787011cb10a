#include "client/cli/commands.h"
#include "client/cli/file_stream.h"
#include "client/cli/json.h"
#include "client/cli/output.h"
#include "reach/errors.h"

namespace reach::cli {
namespace {

template <typename Response>
absl::Status ReportUpdate(const Arguments& arguments, const absl::StatusOr<Response>& response,
                          const char* changed, const char* unchanged) {
  RETURN_IF_ERROR(response.status());
  if (arguments.json) {
    PrintResult(ToJson(*response) + "\n");
  } else {
    PrintNote(fmt::format("{}; revision {}", response->changed() ? changed : unchanged,
                          response->revision()));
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
  return ReportUpdate(
      arguments, Client(arguments.client).InsertEdge(arguments.graph, arguments.from, arguments.to),
      "inserted", "the edge was there already");
}

absl::Status Delete(const Arguments& arguments) {
  return ReportUpdate(
      arguments, Client(arguments.client).DeleteEdge(arguments.graph, arguments.from, arguments.to),
      "deleted", "there was no such edge");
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
  ASSIGN_OR_RETURN(const StreamSummary summary, StreamFile(arguments, ParseOperationsFile));
  PrintSummary(summary);
  return absl::OkStatus();
}

}  // namespace reach::cli
