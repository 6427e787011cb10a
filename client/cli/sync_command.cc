#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/cli/commands.h"
#include "client/cli/parsers.h"
#include "reach/errors.h"
#include "reach/vertex_list.h"

namespace reach::cli {
namespace {

// Well below what a request may hold, yet enough to make most differences one atomic batch.
constexpr size_t kSyncBatchBytes = size_t{2} << 20;

// The copies of each edge in a file and on the server.
class Difference {
 public:
  struct Counts {
    uint64_t wanted = 0;
    uint64_t present = 0;
  };

  Counts& At(const std::string& from, const std::string& to) {
    return edges_[{Number(from), Number(to)}];
  }
  bool empty() const { return edges_.empty(); }

  // All insertions come before all deletions.
  std::vector<Batch> Batches(bool parallel_edges) const {
    std::vector<Batch> batches;
    for (const OperationKind kind : {OperationKind::kInsertEdge, OperationKind::kDeleteEdge}) {
      for (const auto& [edge, counts] : edges_) {
        const auto wanted = static_cast<int64_t>(
            parallel_edges ? counts.wanted : std::min<uint64_t>(counts.wanted, 1));
        const int64_t missing = wanted - static_cast<int64_t>(counts.present);
        for (int64_t n = kind == OperationKind::kInsertEdge ? missing : -missing; n > 0; --n) {
          if (batches.empty() ||
              batches.back().bytes() + 32 * batches.back().size() > kSyncBatchBytes)
            batches.emplace_back();
          batches.back().Add(kind, names_[edge.first], names_[edge.second]);
        }
      }
    }
    return batches;
  }

 private:
  uint32_t Number(const std::string& name) {
    const auto [entry, is_new] = numbers_.try_emplace(name, names_.size());
    if (is_new) names_.Add(name);
    return entry->second;
  }

  absl::flat_hash_map<std::string, uint32_t> numbers_;
  VertexList names_;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, Counts> edges_;
};

absl::Status ReadSnapshot(const Arguments& arguments, bool parallel_edges, Difference& difference) {
  ASSIGN_OR_RETURN(const std::unique_ptr<InputFile> file, InputFile::Open(arguments.file));
  RETURN_IF_ERROR(GraphParser(arguments)(*file, [&](OperationKind kind, Vertex from, Vertex to) {
    uint64_t& wanted = difference.At(from.ToString(), to.ToString()).wanted;
    wanted = kind == OperationKind::kInsertEdge ? wanted + 1
             : parallel_edges && wanted > 0     ? wanted - 1
                                                : 0;
    return absl::OkStatus();
  }));
  if (!difference.empty() || arguments.allow_empty) return absl::OkStatus();
  return InvalidArgument("{} has no edges; to delete all of the graph's, say --allow-empty",
                         file->name());
}

// Applies the batches, each only if nobody else has written since `graph` was read. Returns the net
// changes of all.
absl::StatusOr<Changes> ApplyInTurn(const Client& client, v1::Graph& graph,
                                    std::vector<Batch>& batches) {
  absl::flat_hash_map<std::string, int> balance;
  for (Batch& batch : batches) {
    batch.options = {.expected_revision = graph.revision(),
                     .expected_incarnation = graph.incarnation(),
                     .report_changes = true};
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

}  // namespace

absl::Status Sync(const Arguments& arguments) {
  const Client client(arguments.client);
  ASSIGN_OR_RETURN(v1::Graph graph, client.GetGraph(arguments.graph));
  Difference difference;
  RETURN_IF_ERROR(
      Prefixed("nothing was changed", ReadSnapshot(arguments, graph.parallel_edges(), difference)));
  RETURN_IF_ERROR(
      client.Export(arguments.graph, /*with_vertices=*/false, [&](const v1::ExportResponse& chunk) {
        if (chunk.has_graph()) graph = chunk.graph();
        for (const v1::Edge& edge : chunk.edges())
          ++difference.At(edge.from_vertex(), edge.to_vertex()).present;
        return true;
      }));

  std::vector<Batch> batches = difference.Batches(graph.parallel_edges());
  size_t insertions = 0;
  for (const Batch& batch : batches) insertions += batch.Count(OperationKind::kInsertEdge);
  const std::string counts =
      fmt::format("{} and {}", Counted(insertions, "insertion"),
                  Counted(CountOperations(batches) - insertions, "deletion"));
  if (arguments.dry_run) {
    PrintNote(fmt::format("it would take {}; nothing was changed", counts));
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const Changes changes, ApplyInTurn(client, graph, batches));
  PrintResult(FormatChanges(changes, std::nullopt, arguments.json));
  PrintNote(fmt::format("{}: {} gained, {} lost; revision {}", counts,
                        FormatCount(changes.gained.size()), FormatCount(changes.lost.size()),
                        graph.revision()));
  return absl::OkStatus();
}

}  // namespace reach::cli
