#include <fmt/format.h>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/file_stream.h"
#include "client/cli/hints.h"
#include "client/cli/output.h"

namespace reach::cli {
namespace {

void DeclareConditions(Syntax& syntax, BatchOptions& options) {
  syntax.Option("--expected-revision", "REVISION", options.expected_revision,
                "Refuse if someone else wrote first");
  syntax.Flag("--changes", options.report_changes, "Print what is gained and lost");
}

// Prints the batch's answers and changes.
absl::StatusOr<BatchResult> ApplyAtomically(const Client& client, const std::string& graph,
                                            const Batch& batch, bool json) {
  ASSIGN_OR_RETURN(BatchResult result, client.Apply(graph, batch));
  PrintResult(FormatAnswers(batch, result, json));
  if (result.changes != nullptr) PrintResult(FormatChanges(*result.changes, std::nullopt, json));
  return result;
}

// Changes one edge or one vertex. With `for_edge`, it takes either.
class UpdateCommand final : public Command {
 public:
  UpdateCommand(OperationKind kind, const char* changed, const char* unchanged,
                std::optional<OperationKind> for_edge = std::nullopt)
      : kind_(kind), for_edge_(for_edge), changed_(changed), unchanged_(unchanged) {}

  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    if (TakesEdge(kind_)) {
      syntax.Word("U", from_, "Where the edge starts");
      syntax.Word("V", to_, "Where it ends");
      DeclareUndirected(syntax, undirected_);
    } else if (for_edge_) {
      syntax.Word("U", from_, "The vertex, or where the edge starts");
      Parameter& head = syntax.Word("V", to_, "Where the edge ends");
      head.required = false;
      DeclareUndirected(syntax, undirected_);
      syntax.Check(
          [this, &head] { return kind_ = head.given ? *for_edge_ : kind_, absl::OkStatus(); });
    } else {
      syntax.Word("V", from_, "The vertex");
    }
    if (TakesKind(kind_))
      DeclareKind(
          syntax, edge_kind_,
          Adds(kind_) ? "Add this kind; \"default\" unless told" : "Take only this kind away");
    if (TakesTtl(kind_)) DeclareTtl(syntax, ttl_);
    DeclareConditions(syntax, batch_.options);
  }

  absl::Status Run(const Context& context) override {
    RETURN_IF_ERROR(Vertex(from_).Validate());
    RETURN_IF_ERROR(Vertex(to_).Validate());
    batch_.Add(kind_, from_, to_, {edge_kind_, ttl_});
    if (undirected_ && TakesEdge(kind_) && from_ != to_)
      batch_.Add(kind_, to_, from_, {edge_kind_, ttl_});
    const Client client(context.client);
    ASSIGN_OR_RETURN(const BatchResult result,
                     ApplyAtomically(client, graph_, batch_, context.json));
    const bool changed = result.no_ops < batch_.size();
    if (context.json) {
      PrintResult(fmt::format("{{\"revision\":{},\"incarnation\":{},\"changed\":{}}}\n",
                              result.revision, JsonQuoted(result.incarnation), changed));
    } else {
      PrintNote(fmt::format("{}; revision {}",
                            changed             ? changed_
                            : ttl_.count() != 0 ? "renewed"
                                                : unchanged_,
                            result.revision));
    }
    if (!changed) HintAtUnknown(client, graph_, batch_);
    return absl::OkStatus();
  }

 private:
  OperationKind kind_;
  const std::optional<OperationKind> for_edge_;
  const char* const changed_;
  const char* const unchanged_;
  std::string graph_;
  std::string from_;
  std::string to_ = "0";
  std::string edge_kind_;
  std::chrono::milliseconds ttl_{0};
  bool undirected_ = false;
  Batch batch_;
};

class SetEdgesCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    syntax.Word("U", vertex_, "The vertex");
    syntax.Words("V", members_, "Its successors from now on; none deletes them all");
    syntax.Flag("--in", in_, "Its predecessors instead");
    DeclareKind(syntax, kind_, "Of this kind, \"default\" unless told; other kinds stay");
    DeclareTtl(syntax, ttl_);
    DeclareUndirected(syntax, undirected_);
    DeclareConditions(syntax, batch_.options);
  }

  absl::Status Run(const Context& context) override {
    const std::vector<Vertex> members(members_.begin(), members_.end());
    RETURN_IF_ERROR(Vertex(vertex_).Validate());
    for (const Vertex member : members) RETURN_IF_ERROR(member.Validate());
    if (!in_ || undirected_) batch_.SetSuccessors(vertex_, members, {kind_, ttl_});
    if (in_ || undirected_) batch_.SetPredecessors(vertex_, members, {kind_, ttl_});
    ASSIGN_OR_RETURN(const BatchResult result,
                     ApplyAtomically(Client(context.client), graph_, batch_, context.json));
    const bool changed = result.no_ops < (undirected_ ? 2U : 1U);
    if (context.json) {
      PrintResult(fmt::format(
          "{{\"revision\":{},\"incarnation\":{},\"changed\":{},\"inserted\":{},\"deleted\":{}}}\n",
          result.revision, JsonQuoted(result.incarnation), changed, result.inserted,
          result.deleted));
    } else {
      PrintNote(fmt::format("{} inserted, {} deleted; revision {}", FormatCount(result.inserted),
                            FormatCount(result.deleted), result.revision));
    }
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  std::string vertex_;
  std::vector<std::string> members_;
  bool in_ = false;
  std::string kind_;
  std::chrono::milliseconds ttl_{0};
  bool undirected_ = false;
  Batch batch_;
};

class ApplyCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    DeclareOperationsFile(syntax, "FILE", path_);
    DeclareEncoding(syntax, encoding_);
    DeclareUndirected(syntax, undirected_);
    syntax.Flag("--atomic", atomic_, "Send the file as one batch, as the next two imply");
    DeclareConditions(syntax, conditions_);
  }

  absl::Status Run(const Context& context) override {
    const FileParser parse = OperationsFileParser(encoding_, undirected_);
    const Client client(context.client);
    if (atomic_ || conditions_.expected_revision || conditions_.report_changes)
      return ApplyAsOneBatch(client, parse, context.json);
    const auto start = std::chrono::steady_clock::now();
    ASSIGN_OR_RETURN(const std::unique_ptr<InputFile> file, InputFile::Open(path_));
    if (const absl::Status whole = VerifyIfPacked(*file); !whole.ok())
      return Error(whole.code(), "{}; nothing was applied", MessageOf(whole));
    ASSIGN_OR_RETURN(
        const ProducerTotals totals,
        StreamFile({.client = client, .graph = graph_, .json = context.json}, *file, *file, parse));
    PrintTotals(totals, start);
    return absl::OkStatus();
  }

 private:
  absl::Status ApplyAsOneBatch(const Client& client, const FileParser& parse, bool json) const {
    ASSIGN_OR_RETURN(Batch batch, ReadOneBatch(path_, parse));
    batch.options = conditions_;
    const absl::StatusOr<BatchResult> result = ApplyAtomically(client, graph_, batch, json);
    if (IsRequestTooLarge(result.status())) {
      return Error(result.status().code(),
                   "{} are too many for one batch, and nothing was applied; {}; raise that, split "
                   "the file, or leave out {} to stream it",
                   Counted(batch.size(), "operation"), MessageOf(result.status()),
                   atomic_ ? "--atomic" : "--changes and --expected-revision");
    }
    RETURN_IF_ERROR(result.status());
    PrintNote(fmt::format("applied {} as one batch; revision {}",
                          Counted(batch.size(), "operation"), result->revision));
    return absl::OkStatus();
  }

  std::string graph_;
  std::string path_;
  std::string encoding_;
  bool undirected_ = false;
  bool atomic_ = false;
  BatchOptions conditions_;
};

}  // namespace

void AddUpdateCommands(CommandList& commands) {
  using enum OperationKind;
  commands.Add<ApplyCommand>("apply", "Stream operations and print the answers",
                             "tail -f changes.log | reach apply net -");
  commands.Add<UpdateCommand>("insert", "Insert an edge", "reach insert net uplink rack1",
                              kInsertEdge, "inserted", "the edge was there already");
  commands.Add<UpdateCommand>("delete", "Delete an edge", "reach delete net uplink rack1",
                              kDeleteEdge, "deleted", "there was no such edge");
  commands.Add<SetEdgesCommand>("set-edges", "Replace the edges of one vertex",
                                "reach set-edges app main.py db.py ui.py --kind imports");
  commands.Add<UpdateCommand>("down", "Mark a vertex or an edge as out of service",
                              "reach down net switch3", kVertexDown, "marked as down",
                              "it was down already, or there is no such edge", kEdgeDown);
  commands.Add<UpdateCommand>("up", "Take that mark back", "reach up net uplink rack1 --undirected",
                              kVertexUp, "marked as up", "it was not down", kEdgeUp);
  commands.Add<UpdateCommand>("add-source", "Make a vertex a source", "reach add-source net backup",
                              kAddSource, "added", "it was a source already");
  commands.Add<UpdateCommand>("remove-source", "Make a source an ordinary vertex",
                              "reach remove-source net backup", kRemoveSource, "removed",
                              "it was not a source");
  commands.Add<UpdateCommand>("add-vertex", "Add a vertex that needs no edges",
                              "reach add-vertex net spare", kAddVertex, "added",
                              "it had been added already");
  commands.Add<UpdateCommand>("delete-vertex", "Delete a vertex and its edges",
                              "reach delete-vertex net rack1", kDeleteVertex, "deleted",
                              "there was no such vertex");
}

}  // namespace reach::cli
