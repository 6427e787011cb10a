#include <fmt/format.h>

#include <algorithm>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/graph_argument.h"
#include "client/cli/json.h"
#include "client/cli/output.h"

namespace reach::cli {
namespace {

std::string CoreOf(const v1::Graph& graph) {
  return graph.has_core() ? std::to_string(graph.core()) : "none";
}

std::string MemoryOf(const v1::Graph& graph) {
  if (graph.memory_bytes() == 0) return "unknown";  // The server is too old to count.
  const uint64_t reads = graph.read_memory_bytes();
  return FormatBytes(graph.memory_bytes()) +
         (reads == 0 ? "" : fmt::format(" ({} for reads)", FormatBytes(reads)));
}

class CreateCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    DeclareGraphOptions(syntax, options_).Required();
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const v1::Graph graph, Client(context.client).CreateGraph(graph_, options_));
    Report(context.json, graph,
           fmt::format("created graph {} with algorithm {}", graph.name(), graph.algorithm()));
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  GraphOptions options_;
};

class GraphsCommand final : public Command {
 public:
  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const std::vector<v1::Graph> graphs, Client(context.client).ListGraphs());
    if (context.json) {
      PrintResult(ToJsonArray(graphs) + "\n");
    } else if (graphs.empty()) {
      PrintNote("no graphs yet; `reach create` makes one");
    } else {
      std::vector<Row> rows = {{"GRAPH", "ALGORITHM", "REVISION", "VERTICES", "EDGES", "CORE"}};
      for (const v1::Graph& graph : graphs) {
        rows.push_back({graph.name(), graph.algorithm(), std::to_string(graph.revision()),
                        FormatCount(graph.vertices()), FormatCount(graph.edges()), CoreOf(graph)});
        if (graph.unloaded()) std::fill(rows.back().begin() + 1, rows.back().end() - 1, "unknown");
        if (!graph.problem().empty())
          PrintNote(fmt::format("{}: {}", graph.name(), graph.problem()));
        if (graph.incomplete()) PrintNote(fmt::format("{}: still being restored", graph.name()));
      }
      PrintResult(FormatTable(rows, 2));
    }
    return absl::OkStatus();
  }
};

class DescribeCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph open, graph_.Open(context, GraphArgument::kAnyGraph));
    ASSIGN_OR_RETURN(v1::Graph graph, open.client.GetGraph(open.name));
    if (!open.filter.empty()) RETURN_IF_ERROR(CountThroughFilter(open, graph));
    const std::vector<std::string> sources(graph.sources().begin(), graph.sources().end());
    std::vector<Row> rows = {{"graph", graph.name()},
                             {"algorithm", graph.algorithm()},
                             {"sources", ListOfNames(sources, graph.source_count())},
                             {"parallel edges", graph.parallel_edges() ? "yes" : "no"},
                             {"vertices", FormatCount(graph.vertices())},
                             {"edges", FormatCount(graph.edges())},
                             {"reachable", FormatCount(graph.reachable())},
                             {"revision", std::to_string(graph.revision())},
                             {"incarnation", graph.incarnation()},
                             {"core", CoreOf(graph)},
                             {"memory", MemoryOf(graph)}};
    if (graph.acyclic()) rows.push_back({"acyclic", "yes"});
    if (graph.down() > 0) rows.push_back({"down", FormatCount(graph.down())});
    for (const v1::Checkpoint& checkpoint : graph.checkpoints())
      rows.push_back({"checkpoint", Quoted(checkpoint.name()) + " " + Quoted(checkpoint.value())});
    PrintResult(context.json ? ToJson(graph) + "\n" : FormatTable(rows, 2));
    return absl::OkStatus();
  }

 private:
  static absl::Status CountThroughFilter(const OpenGraph& open, v1::Graph& graph) {
    graph.clear_edges();
    graph.set_reachable(0);
    const auto count = [&graph](const v1::ExportResponse& chunk) {
      graph.set_edges(graph.edges() + chunk.edges_size());
      graph.set_reachable(graph.reachable() +
                          std::ranges::count_if(chunk.vertices(), &v1::ExportedVertex::reachable));
      return true;
    };
    return open.client.Export(open.name, /*with_vertices=*/true, count, {.filter = open.filter});
  }

  GraphArgument graph_;
};

class SetAlgorithmCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    syntax.Word("SPEC", algorithm_, "As for create --algorithm");
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const v1::Graph graph,
                     Client(context.client).SetAlgorithm(graph_, algorithm_));
    Report(context.json, graph,
           fmt::format("graph {} now runs {}", graph.name(), graph.algorithm()));
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  std::string algorithm_;
};

class DropCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override { DeclareGraphName(syntax, graph_); }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const auto last, Client(context.client).DeleteGraph(graph_));
    Report(context.json, last,
           fmt::format("dropped graph {} at revision {}", graph_, last.revision()));
    return absl::OkStatus();
  }

 private:
  std::string graph_;
};

}  // namespace

void AddGraphCommands(CommandList& commands) {
  commands.Add<CreateCommand>("create", "Create an empty graph",
                              "reach create net --source uplink --algorithm ses:beta=10");
  commands.Add<GraphsCommand>("graphs", "List the graphs", "reach graphs");
  commands.Add<DescribeCommand>("describe", "Show a graph's settings and sizes",
                                "reach describe net --json");
  commands.Add<DropCommand>("drop", "Delete a graph", "reach drop net");
  commands.Add<SetAlgorithmCommand>("set-algorithm", "Switch a live graph to another algorithm",
                                    "reach set-algorithm net si:ratio=0.5");
}

}  // namespace reach::cli
