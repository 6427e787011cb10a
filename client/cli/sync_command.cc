#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/difference.h"
#include "client/cli/file_stream.h"
#include "client/cli/hints.h"
#include "client/cli/output.h"
#include "client/formats/batch_file.h"

namespace reach::cli {
namespace {

// Applies the batches, each only if nobody else has written since `graph` was read: at all, or that
// `kind`. Returns the net changes of all.
absl::StatusOr<Changes> ApplyInTurn(const Client& client, v1::Graph& graph, const std::string& kind,
                                    std::vector<Batch>& batches) {
  absl::flat_hash_map<std::string, int> balance;
  for (Batch& batch : batches) {
    batch.options = {.expected_revision = graph.revision(),
                     .expected_incarnation = graph.incarnation(),
                     .report_changes = true,
                     .expected_for_kind = kind};
    const absl::StatusOr<BatchResult> result = client.Apply(graph.name(), batch);
    if (!result.ok())
      return Error(result.status().code(), "{}; run sync again to finish",
                   MessageOf(result.status()));
    graph.set_revision(result->revision);
    const auto& [gained, lost] = *result->changes;
    for (size_t i = 0; i < gained.size(); ++i) ++balance[gained[i].ToString()];
    for (size_t i = 0; i < lost.size(); ++i) --balance[lost[i].ToString()];
  }
  Changes net;
  for (const auto& [vertex, sum] : balance) {
    if (sum != 0) (sum > 0 ? net.gained : net.lost).Add(vertex);
  }
  return net;
}

class SyncCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    DeclareGraphFile(syntax, "FILE", path_);
    DeclareReading(syntax, reading_);
    DeclareKindOfFile(
        syntax, reading_,
        "The file has all edges of this kind; other kinds stay,\nand their writers do not disturb");
    syntax.Flag("--dry-run", dry_run_, "Check the file, and write nothing");
    syntax.Flag("--allow-empty", allow_empty_, "Let a file without edges empty the graph");
  }

  absl::Status Run(const Context& context) override {
    const Client client(context.client);
    ASSIGN_OR_RETURN(v1::Graph graph, client.GetGraph(graph_));
    Difference difference(graph.parallel_edges(), reading_.kind);
    RETURN_IF_ERROR(Prefixed("nothing was changed", ReadSnapshot(difference)));
    RETURN_IF_ERROR(Prefixed("nothing was changed", CheckRoomForKinds(client, graph_, facts_)));
    const bool with_vertices = facts_.lists_vertices || facts_.lone_vertices > 0;
    ReadOptions read{.with_kinds = true};
    if (!reading_.kind.empty() && !graph.acyclic()) read.filter.only = {reading_.kind};
    RETURN_IF_ERROR(client.Export(
        graph_, with_vertices,
        [&](const v1::ExportResponse& chunk) {
          if (chunk.has_graph()) graph = chunk.graph();
          difference.Have(chunk);
          return true;
        },
        read));

    // The server would tell only at the batch that closes the cycle.
    if (graph.acyclic())
      RETURN_IF_ERROR(Prefixed("nothing was changed", difference.CheckAcyclic()));
    std::vector<Batch> batches = difference.Batches({facts_.lists_vertices, graph.acyclic()});
    size_t insertions = 0;
    for (const Batch& batch : batches)
      insertions +=
          batch.Count(OperationKind::kInsertEdge) + batch.Count(OperationKind::kAddVertex);
    const std::string counts =
        fmt::format("{} and {}", Counted(insertions, "insertion"),
                    Counted(CountOperations(batches) - insertions, "deletion"));
    if (dry_run_) {
      PrintNote(fmt::format("it would take {}; nothing was changed", counts));
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const Changes changes, ApplyInTurn(client, graph, reading_.kind, batches));
    PrintResult(FormatChanges(changes, std::nullopt, context.json));
    PrintNote(fmt::format("{}: {} gained, {} lost; revision {}", counts,
                          FormatCount(changes.gained.size()), FormatCount(changes.lost.size()),
                          graph.revision()));
    HintAtSources(client, graph_, insertions);
    return absl::OkStatus();
  }

 private:
  absl::Status ReadSnapshot(Difference& difference) {
    RETURN_IF_ERROR(
        ParseFile(path_, GraphFileParser(reading_, PrintNote, &facts_),
                  [&difference](OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
                    difference.Want(kind, from, to, traits.kind);
                    return absl::OkStatus();
                  }));
    if (difference.has_edges() || allow_empty_) return absl::OkStatus();
    return InvalidArgument(
        "the file has no edges; to delete all of the graph's, say --allow-empty");
  }

  std::string graph_;
  std::string path_;
  GraphFileOptions reading_;
  bool dry_run_ = false;
  bool allow_empty_ = false;
  GraphFileFacts facts_;
};

}  // namespace

void AddSyncCommand(CommandList& commands) {
  commands.Add<SyncCommand>("sync", "Make the graph equal to a file", "reach sync net nightly.csv");
}

}  // namespace reach::cli
