// The commands that ask why, who and what: path, list, impact and chokepoints.

#include <fmt/format.h>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/edge_printer.h"
#include "client/cli/graph_argument.h"
#include "client/cli/hints.h"
#include "client/cli/json.h"
#include "client/cli/output.h"
#include "client/formats/fields.h"

namespace reach::cli {
namespace {

absl::Status Unreachable(const std::string& vertex, const std::optional<std::string>& start,
                         const std::string& at) {
  return Error(absl::StatusCode::kNotFound, "{} is unreachable{}{}", Quoted(vertex),
               start ? " from " + Quoted(*start) : "", at);
}

class PathCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Word("V", vertex_, "Where the path ends");
    graph_.Interprets(vertex_);
    graph_.Interprets(options_.from);
    syntax.Flag("--shortest", options_.shortest, "One with the fewest edges, as without this flag");
    syntax.Flag("--all", all_, "The edges of all routes instead");
    syntax.Option("--from", "U", options_.from, "Start here instead of at a source");
    syntax.Flag("--show-kinds", read_.with_kinds,
                "After each vertex, the kinds of the edge that led to it");
    printer_.Declare(syntax, graph_,
                     "Without --all, the format of a @FILE. With it, how it prints");
    graph_.DeclareView(syntax, read_.view);
    graph_.DeclareFilter(syntax, read_);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax, {.format = true});
    syntax.Check([this] {
      return printer_.has_format() && !all_ && !graph_.is_file()
                 ? InvalidArgument("--format needs --all")
                 : absl::OkStatus();
    });
  }

  absl::Status Run(const Context& context) override {
    if (!all_) printer_.LeaveFormatToFile(graph_);
    ASSIGN_OR_RETURN(const OpenGraph graph,
                     graph_.Open(context, GraphArgument::NeedOf(options_.from)));
    if (all_) return PrintRoutes(graph, context.json);
    ASSIGN_OR_RETURN(const v1::GetPathResponse path,
                     graph.client.GetPath(graph.name, vertex_, options_, read_));
    read_.with_kinds ? PrintWithKinds(path, context.json) : PrintVertices(path, context.json);
    return path.vertices().empty() ? NoPath(graph, path) : absl::OkStatus();
  }

 private:
  // An older server has only the default kind, and names none.
  static bool PrintWithKinds(const v1::GetPathResponse& path, bool json) {
    std::string text;
    for (int i = 0; i < path.vertices_size(); ++i) {
      std::vector<std::string> kinds(i > 0 ? 1 : 0, std::string(kDefaultKind));
      if (i < path.kinds_size())
        kinds = {path.kinds(i).kinds().begin(), path.kinds(i).kinds().end()};
      if (json) {
        for (std::string& kind : kinds) kind = JsonQuoted(kind);
        text += fmt::format(R"({{"vertex":{},"kinds":[{}],"revision":{}}})",
                            JsonQuoted(path.vertices(i)), fmt::join(kinds, ","), path.revision());
      } else {
        AppendField(path.vertices(i), text);
        AppendField(Vertex::Named(fmt::to_string(fmt::join(kinds, ","))), text += '\t');
      }
      text += '\n';
    }
    return PrintResult(text);
  }

  absl::Status PrintRoutes(const OpenGraph& graph, bool json) {
    std::optional<v1::ListRoutesResponse> none;
    printer_.Begin(graph.name, json, read_.with_kinds);
    const auto print = [&](const v1::ListRoutesResponse& chunk) {
      if (!chunk.reachable()) none = chunk;
      return printer_.Print(chunk);
    };
    RETURN_IF_ERROR(graph.client.ListRoutes(graph.name, vertex_, options_.from, print, read_));
    if (none) return NoPath(graph, *none);
    printer_.Finish();
    return absl::OkStatus();
  }

  template <typename Response>
  absl::Status NoPath(const OpenGraph& graph, const Response& response) const {
    std::vector<std::string> missing;
    if (response.from_unknown()) missing.push_back(options_.from.value_or(""));
    if (response.unknown()) missing.push_back(vertex_);
    HintAtMissing(graph.client, graph.name, std::move(missing), read_);
    if (!response.unknown()) HintAtCauses(graph.client, graph.name, vertex_, read_);
    return Unreachable(vertex_, options_.from, graph_.At(response.revision()));
  }

  GraphArgument graph_;
  std::string vertex_;
  PathOptions options_;
  bool all_ = false;
  EdgePrinter printer_;
  ReadOptions read_;
};

class ListCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Flag("--unreachable", unreachable_, "List the others instead");
    syntax.Flag("--down", down_, "List the vertices and edges that are marked as down");
    syntax.Option("--from", "U", options_.from, "What U leads to, U included");
    syntax.Option("--to", "V", options_.to, "What leads to V, V included");
    syntax.Option("--depth", "N", options_.depth, "Within this many edges");
    graph_.Interprets(options_.from);
    graph_.Interprets(options_.to);
    graph_.DeclareView(syntax, read_.view);
    graph_.DeclareFilter(syntax, read_);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
    syntax.Check([this] {
      if (options_.from && options_.to)
        return InvalidArgument("give --from or --to; for what lies between, see reach path --all");
      if (down_ && (unreachable_ || Traverses()))
        return InvalidArgument("--down goes with none of --unreachable, --from, --to and --depth");
      return unreachable_ && Traverses()
                 ? InvalidArgument("--unreachable goes with none of --from, --to and --depth")
                 : absl::OkStatus();
    });
  }

  absl::Status Run(const Context& context) override {
    const std::optional<std::string>& start = options_.from ? options_.from : options_.to;
    ASSIGN_OR_RETURN(
        const OpenGraph graph,
        graph_.Open(context, down_ ? GraphArgument::kAnyGraph : GraphArgument::NeedOf(start)));
    if (down_) {
      ASSIGN_OR_RETURN(const auto down, graph.client.ListDown(graph.name, read_));
      PrintResult(FormatMarks(down.marks(), down.revision(), context.json));
      return absl::OkStatus();
    }
    const auto print = [&context](const auto& chunk) { return PrintVertices(chunk, context.json); };
    if (!Traverses()) return graph.client.ListVertices(graph.name, !unreachable_, print, read_);
    bool unknown = false;
    const auto note_and_print = [&](const v1::TraverseResponse& chunk) {
      unknown = chunk.unknown();
      return print(chunk);
    };
    RETURN_IF_ERROR(graph.client.Traverse(graph.name, options_, note_and_print, read_));
    if (unknown && start) HintAtMissing(graph.client, graph.name, {*start}, read_);
    return absl::OkStatus();
  }

 private:
  bool Traverses() const { return options_.from || options_.to || options_.depth; }

  GraphArgument graph_;
  bool unreachable_ = false;
  bool down_ = false;
  TraverseOptions options_;
  ReadOptions read_;
};

class ImpactCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Words("V", vertices_, "The vertices; all reachable ones if none is given");
    graph_.Interprets(vertices_);
    syntax.Option("--top", "N", top_, "Only the N largest; without V, 20");
    syntax.Flag("--tree", tree_,
                "Three levels of what hangs on V, or on the sources, as\nCOUNT, vertex and parent; "
                "--top goes for each level, up to 200");
    graph_.DeclareView(syntax, read_.view);
    graph_.DeclareFilter(syntax, read_);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
    syntax.Check([this] {
      if (tree_ && vertices_.size() > 1) return InvalidArgument("--tree takes one vertex at most");
      return top_ == 0U ? InvalidArgument("--top must be at least 1") : absl::OkStatus();
    });
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kSources));
    if (tree_) return PrintTree(graph, context.json);
    ASSIGN_OR_RETURN(const v1::GetImpactResponse answer,
                     graph.client.GetImpact(graph.name, vertices_, top_.value_or(0), read_));
    std::string text;
    std::vector<std::string> unknown;
    for (const v1::Impact& impact : answer.impacts()) {
      if (impact.unknown()) unknown.push_back(impact.vertex());
      if (context.json) {
        text += fmt::format("{{\"vertex\":{},\"lost\":{},\"revision\":{}{}}}",
                            JsonQuoted(impact.vertex()), impact.lost(), answer.revision(),
                            impact.unknown() ? ",\"unknown\":true" : "");
      } else {
        text += fmt::format("{}\t", impact.lost());
        AppendField(impact.vertex(), text);
      }
      text += '\n';
    }
    PrintResult(text);
    HintAtMissing(graph.client, graph.name, std::move(unknown), read_);
    return absl::OkStatus();
  }

 private:
  absl::Status PrintTree(const OpenGraph& graph, bool json) const {
    ImpactTreeOptions options{
        .width = static_cast<uint32_t>(std::min<uint64_t>(top_.value_or(0), UINT32_MAX))};
    if (!vertices_.empty()) options.vertex = vertices_[0];
    ASSIGN_OR_RETURN(const auto tree, graph.client.GetImpactTree(graph.name, options, read_));
    std::string text;
    for (int i = 1; i < tree.nodes_size(); ++i) {
      const v1::ImpactNode& node = tree.nodes(i);
      AppendField(node.vertex(), text += fmt::format("{}\t", node.lost()));
      const std::string& parent = tree.nodes(static_cast<int>(node.parent())).vertex();
      if (!parent.empty()) AppendField(parent, text += '\t');
      text += '\n';
    }
    PrintResult(json ? ToJson(tree) + "\n" : text);
    if (tree.unknown()) HintAtMissing(graph.client, graph.name, vertices_, read_);
    if (!tree.unknown() && options.vertex && (tree.nodes().empty() || tree.nodes(0).lost() == 0))
      PrintNote(fmt::format("{} is unreachable, so nothing hangs on it", Quoted(*options.vertex)));
    return absl::OkStatus();
  }

  GraphArgument graph_;
  std::vector<std::string> vertices_;
  bool tree_ = false;
  std::optional<uint64_t> top_;
  ReadOptions read_;
};

class ChokepointsCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Word("V", vertex_, "The vertex");
    graph_.Interprets(vertex_);
    graph_.DeclareView(syntax, read_.view);
    graph_.DeclareFilter(syntax, read_);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kSources));
    ASSIGN_OR_RETURN(const v1::GetChokepointsResponse answer,
                     graph.client.GetChokepoints(graph.name, vertex_, read_));
    PrintVertices(answer, context.json);
    if (answer.unknown()) HintAtMissing(graph.client, graph.name, {vertex_}, read_);
    if (!answer.unknown() && !answer.reachable())
      HintAtCauses(graph.client, graph.name, vertex_, read_);
    return answer.reachable() ? absl::OkStatus()
                              : Unreachable(vertex_, std::nullopt, graph_.At(answer.revision()));
  }

 private:
  GraphArgument graph_;
  std::string vertex_;
  ReadOptions read_;
};

}  // namespace

void AddQuestionCommands(CommandList& commands) {
  commands.Add<PathCommand>("path", "Show how a vertex is reached",
                            "reach path @bom.json zlib@1.3");
  commands.Add<ListCommand>("list", "List what is reachable, or what leads to a vertex",
                            "terraform graph | reach list @-");
  commands.Add<ImpactCommand>("impact", "Count what hangs on each vertex",
                              "reach impact @bom.json --top 10");
  commands.Add<ChokepointsCommand>("chokepoints",
                                   "List the vertices that every path to one goes through",
                                   "reach chokepoints net host7");
}

}  // namespace reach::cli
