#include <tuple>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/edge_printer.h"
#include "client/cli/hints.h"
#include "client/cli/output.h"
#include "client/formats/batch_file.h"
#include "reach/vertex_list.h"

namespace reach::cli {
namespace {

// Well below what a request may hold, yet enough to make most differences one atomic batch.
constexpr size_t kSyncBatchBytes = size_t{2} << 20;

// What a file has, and what the server has.
class Difference {
 public:
  explicit Difference(bool parallel_edges) : parallel_edges_(parallel_edges) {}

  void Want(OperationKind kind, Vertex from, Vertex to, std::string_view edge_kind) {
    const uint32_t tail = Number(from.ToString());
    vertices_[tail].in_file = true;
    if (kind == OperationKind::kAddVertex) {
      vertices_[tail].wanted_alone = true;
      return;
    }
    const uint32_t head = Number(to.ToString());
    vertices_[head].in_file = true;
    uint64_t& wanted = edges_[{tail, head, NumberOfKind(edge_kind)}].wanted;
    const bool inserts = kind == OperationKind::kInsertEdge;
    wanted = !parallel_edges_ ? uint64_t{inserts}
             : inserts        ? wanted + 1
                              : wanted - std::min<uint64_t>(wanted, 1);
  }

  void Have(const v1::ExportResponse& chunk) {
    for (const v1::ExportedVertex& vertex : chunk.vertices()) {
      if (!vertex.added()) continue;
      VertexState& state = vertices_[Number(vertex.name())];
      state.added = true;
      state.source = vertex.source();
    }
    for (const v1::Edge& edge : chunk.edges()) {
      for (int i = 0; i < std::max(edge.kinds_size(), 1); ++i)
        ++edges_[{Number(edge.from_vertex()), Number(edge.to_vertex()),
                  NumberOfKind(KindOf(edge, i))}]
              .present;
    }
  }

  bool has_edges() const { return !edges_.empty(); }

  // All that is added comes before all that is deleted. Vertices that were added explicitly stay,
  // unless the file `lists_vertices`. Kinds are named if there are any, or if the graph `is_shared`
  // with other feeds.
  std::vector<Batch> Batches(bool lists_vertices, bool is_shared) const {
    std::vector<Batch> batches;
    const auto add = [&batches](OperationKind kind, Vertex from, Vertex to,
                                std::string_view edge_kind = {}) {
      if (batches.empty() || batches.back().bytes() + 32 * batches.back().size() > kSyncBatchBytes)
        batches.emplace_back();
      batches.back().Add(kind, from, to, {edge_kind});
    };
    for (size_t v = 0; v < vertices_.size(); ++v) {
      if (vertices_[v].wanted_alone && !vertices_[v].added)
        add(OperationKind::kAddVertex, names_[v], 0);
    }
    for (const OperationKind kind : {OperationKind::kInsertEdge, OperationKind::kDeleteEdge}) {
      for (const auto& [edge, counts] : edges_) {
        const auto [tail, head, edge_kind] = edge;
        const auto missing = static_cast<int64_t>(counts.wanted - counts.present);
        for (int64_t n = kind == OperationKind::kInsertEdge ? missing : -missing; n > 0; --n)
          add(kind, names_[tail], names_[head],
              is_shared || kinds_.size() > 1 ? kinds_[edge_kind] : std::string_view());
      }
    }
    for (size_t v = 0; v < vertices_.size() && lists_vertices && !is_shared; ++v) {
      const VertexState& state = vertices_[v];
      if (state.added && !state.in_file && !state.source)
        add(OperationKind::kDeleteVertex, names_[v], 0);
    }
    return batches;
  }

 private:
  struct Copies {
    uint64_t wanted = 0;
    uint64_t present = 0;
  };
  struct VertexState {
    bool in_file = false;
    bool wanted_alone = false;
    bool added = false;
    bool source = false;
  };

  uint32_t Number(const std::string& name) {
    const auto [entry, is_new] = numbers_.try_emplace(name, names_.size());
    if (is_new) {
      names_.Add(name);
      vertices_.emplace_back();
    }
    return entry->second;
  }

  uint32_t NumberOfKind(std::string_view kind) {
    if (kind.empty() || kind == kDefaultKind) return 0;
    const auto [entry, is_new] = kind_numbers_.try_emplace(std::string(kind), kinds_.size());
    if (is_new) kinds_.emplace_back(kind);
    return entry->second;
  }

  const bool parallel_edges_;
  absl::flat_hash_map<std::string, uint32_t> kind_numbers_;
  std::vector<std::string> kinds_ = {std::string(kDefaultKind)};
  absl::flat_hash_map<std::string, uint32_t> numbers_;
  VertexList names_;
  std::vector<VertexState> vertices_;
  absl::flat_hash_map<std::tuple<uint32_t, uint32_t, uint32_t>, Copies> edges_;
};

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
    Difference difference(graph.parallel_edges());
    RETURN_IF_ERROR(Prefixed("nothing was changed", ReadSnapshot(difference)));
    const bool with_vertices = facts_.lists_vertices || facts_.lone_vertices > 0;
    ReadOptions read{.with_kinds = true};
    if (!reading_.kind.empty()) read.filter.only = {reading_.kind};
    RETURN_IF_ERROR(client.Export(
        graph_, with_vertices,
        [&](const v1::ExportResponse& chunk) {
          if (chunk.has_graph()) graph = chunk.graph();
          difference.Have(chunk);
          return true;
        },
        read));

    std::vector<Batch> batches = difference.Batches(facts_.lists_vertices, !reading_.kind.empty());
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
