#include <fmt/format.h>

#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/difference.h"
#include "client/cli/file_stream.h"
#include "client/cli/hints.h"
#include "client/cli/output.h"
#include "client/formats/text_input.h"

namespace reach::cli {
namespace {

class LoadCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    DeclareGraphFile(syntax, "FILE", path_);
    DeclareReading(syntax, reading_);
    DeclareKindOfFile(syntax, reading_, "Give all edges this kind");
    DeclareTtl(syntax, reading_.ttl);
    syntax.Flag("--dry-run", dry_run_, "Check the file, and write nothing");
    syntax.Group("To create the graph if there is none");
    DeclareGraphOptions(syntax, options_);
    syntax.Check([this] {
      if (options_.parallel_edges && reading_.ttl.count() != 0)
        return InvalidArgument("--ttl excludes --parallel-edges");
      if (options_.sources.empty() && options_.acyclic)
        return InvalidArgument("--acyclic goes with --source");
      return options_.sources.empty() && (options_.parallel_edges || !options_.algorithm.empty())
                 ? InvalidArgument("--algorithm and --parallel-edges go with --source")
                 : absl::OkStatus();
    });
  }

  absl::Status Run(const Context& context) override {
    if (dry_run_) return CheckOnly(context);
    const auto start = std::chrono::steady_clock::now();
    const Destination destination{.client = Client(context.client), .graph = graph_};
    ASSIGN_OR_RETURN(const std::unique_ptr<InputFile> file, InputFile::Open(path_));
    // Before a long file is read in vain.
    const auto found = destination.client.GetMetrics(graph_);
    must_create_ = absl::IsNotFound(found.status()) && !options_.sources.empty();
    if (!must_create_) RETURN_IF_ERROR(found.status());
    if (!must_create_ && options_.acyclic && !found->graph().acyclic())
      return Error(absl::StatusCode::kFailedPrecondition,
                   "graph {} is there already, and takes cycles; nothing was applied", graph_);
    if (!(reading_.kind + reading_.kind_from).empty() || reading_.ttl.count() != 0)
      RETURN_IF_ERROR(CheckServer(destination.client));

    PeekableSource bytes(*file);
    ASSIGN_OR_RETURN(const std::string_view head, bytes.Peek());
    // What is packed cannot be trusted before its end, even from a pipe.
    ASSIGN_OR_RETURN(const ProducerTotals totals, file->is_regular() || IsPacked(head)
                                                      ? LoadWhole(destination, *file, bytes)
                                                      : LoadAsItComes(destination, *file, bytes));
    if (context.json) {
      PrintResult(fmt::format(
          "{{\"revision\":{},\"inserted\":{},\"deleted\":{},\"no_ops\":{}{}}}\n", totals.revision,
          totals.inserted, totals.deleted, totals.no_ops, LoneVerticesMember()));
    } else {
      PrintTotals(totals, start, facts_.lone_vertices);
    }
    if (!must_create_) HintAtOtherSources(destination.client, graph_, options_.sources);
    HintAtSources(destination.client, graph_, totals.inserted);
    return absl::OkStatus();
  }

 private:
  // Unimplemented if it knows no kinds. Any other error will show later.
  absl::Status CheckServer(const Client& client) const {
    if (!absl::IsUnimplemented(client.ListKinds(graph_).status())) return absl::OkStatus();
    return absl::UnimplementedError("the server is too old for kinds and TTLs; upgrade it");
  }

  FileParser Parser() { return GraphFileParser(reading_, PrintNote, &facts_); }

  // With --acyclic, a cycle within the file is an error of the file's.
  FileParser WholeParser() {
    if (!options_.acyclic) return Parser();
    return [parse = Parser()](ByteSource& bytes, const std::string& name, OperationSink sink) {
      Difference edges(/*parallel_edges=*/false);
      RETURN_IF_ERROR(
          parse(bytes, name, [&](OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
            edges.Want(kind, from, to, traits.kind);
            return sink(kind, from, to, traits);
          }));
      return edges.CheckAcyclic();
    };
  }

  // Kinds that nobody has asked for do not keep a file from an old server.
  FileParser Adapted(FileParser parse, const Client& client) {
    if (!(reading_.kind + reading_.kind_from).empty()) return parse;
    return [this, &client, parse = std::move(parse)](ByteSource& bytes, const std::string& name,
                                                     OperationSink sink) {
      return parse(
          bytes, name, [&](OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
            if (!traits.kind.empty() && !takes_kinds_) {
              takes_kinds_ = CheckServer(client).ok();
              if (!*takes_kinds_)
                PrintNote(
                    "the server is too old for kinds, so the edges are loaded without theirs");
            }
            return sink(kind, from, to, takes_kinds_.value_or(true) ? traits : Traits());
          });
    };
  }

  std::string LoneVerticesMember() const {
    return facts_.lone_vertices == 0 ? ""
                                     : fmt::format(",\"lone_vertices\":{}", facts_.lone_vertices);
  }

  absl::Status CheckOnly(const Context& context) {
    uint64_t insertions = 0;
    uint64_t deletions = 0;
    RETURN_IF_ERROR(
        ParseFile(path_, WholeParser(), [&](OperationKind kind, Vertex, Vertex, const Traits&) {
          insertions += kind == OperationKind::kInsertEdge ? 1 : 0;
          deletions += kind == OperationKind::kDeleteEdge ? 1 : 0;
          return absl::OkStatus();
        }));
    insertions -= facts_.further_kinds;
    if (context.json) {
      PrintResult(fmt::format("{{\"insertions\":{},\"deletions\":{}{}}}\n", insertions, deletions,
                              LoneVerticesMember()));
    }
    PrintNote(fmt::format("the file is sound: {} and {}; nothing was written",
                          Counted(insertions, "insertion"), Counted(deletions, "deletion")));
    return absl::OkStatus();
  }

  absl::StatusOr<ProducerTotals> LoadWhole(const Destination& destination, InputFile& file,
                                           ByteSource& bytes) {
    BatchSpool spool;
    uint64_t count = 0;
    const absl::Status parsed = Adapted(WholeParser(), destination.client)(
        bytes, file.name(), [&](OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
          spool.Add(kind, from, to, traits);
          if (++count % (1 << 22) == 0) ShowProgress("checked " + Counted(count, "edge"));
          return absl::OkStatus();
        });
    const absl::Status held = parsed.ok() ? spool.Finish() : parsed;
    // Without room for the edges, a file that has proved sound is read again.
    if (!held.ok() && !(parsed.ok() && file.is_regular()))
      return Error(held.code(), "{}; nothing was applied", MessageOf(held));
    RETURN_IF_ERROR(
        Prefixed("nothing was applied", CheckRoomForKinds(destination.client, graph_, facts_)));
    RETURN_IF_ERROR(CreateIfNeeded(destination.client).status());
    if (held.ok()) return StreamSpool(destination, spool);
    RETURN_IF_ERROR(file.Rewind());
    return StreamFile(destination, file, file,
                      Adapted(GraphFileParser(reading_), destination.client));
  }

  absl::StatusOr<ProducerTotals> LoadAsItComes(const Destination& destination, InputFile& file,
                                               ByteSource& bytes) {
    ASSIGN_OR_RETURN(const std::string created, CreateIfNeeded(destination.client));
    absl::StatusOr<ProducerTotals> totals =
        StreamFile(destination, file, bytes, Adapted(Parser(), destination.client));
    if (totals.ok() || created.empty()) return totals;
    const absl::StatusOr<v1::Graph> now = destination.client.GetGraph(graph_);
    if (now.ok() && now->revision() == 0 && destination.client.DeleteGraph(graph_, created).ok())
      PrintNote(fmt::format("dropped graph {} again", graph_));
    return totals;
  }

  // Returns the incarnation, if it has created the graph.
  absl::StatusOr<std::string> CreateIfNeeded(const Client& client) {
    if (!must_create_) return "";
    const absl::StatusOr<v1::Graph> graph = client.CreateGraph(graph_, options_);
    must_create_ = !absl::IsAlreadyExists(graph.status());
    if (!must_create_) return "";
    RETURN_IF_ERROR(graph.status());
    PrintNote(fmt::format("created graph {} with algorithm {}", graph_, graph->algorithm()));
    return graph->incarnation();
  }

  std::string graph_;
  std::string path_;
  GraphFileOptions reading_;
  GraphOptions options_;
  bool dry_run_ = false;
  bool must_create_ = false;
  std::optional<bool> takes_kinds_;  // The server, once it has been asked.
  GraphFileFacts facts_;
};

}  // namespace

void AddLoadCommand(CommandList& commands) {
  commands.Add<LoadCommand>("load", "Insert the edges of a graph file",
                            "reach load net links.csv.gz --source uplink --columns caller,callee");
}

}  // namespace reach::cli
