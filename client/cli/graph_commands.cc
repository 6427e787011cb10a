#include <fmt/format.h>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "client/cli/output.h"
#include "reach/errors.h"
#include "reach/text.h"

namespace reach::cli {
namespace {

// Prints the result of a command that has none for people, but a note.
void Report(const Arguments& arguments, const google::protobuf::Message& result,
            const std::string& note) {
  if (arguments.json) {
    PrintResult(ToJson(result) + "\n");
  } else {
    PrintNote(note);
  }
}

std::string CoreOf(const v1::Graph& graph) {
  return graph.has_core() ? std::to_string(graph.core()) : "none";
}

std::string SourcesOf(const v1::Graph& graph) {
  constexpr size_t kShown = 10;
  std::vector<std::string> names;
  for (const std::string& source : graph.sources()) {
    const bool plain =
        source.find_first_of(" \"") == std::string::npos && !HasControlCharacter(source);
    if (names.size() < kShown) names.push_back(plain ? source : Quoted(source));
  }
  if (graph.source_count() > names.size()) {
    names.push_back(fmt::format("and {} more", FormatCount(graph.source_count() - names.size())));
  }
  return fmt::to_string(fmt::join(names, " "));
}

}  // namespace

absl::Status Create(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const v1::Graph graph,
                   Client(arguments.client).CreateGraph(arguments.graph, arguments.graph_options));
  Report(arguments, graph,
         fmt::format("created graph {} with algorithm {}", graph.name(), graph.algorithm()));
  return absl::OkStatus();
}

absl::Status Graphs(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const std::vector<v1::Graph> graphs, Client(arguments.client).ListGraphs());
  if (arguments.json) {
    std::vector<std::string> objects(graphs.size());
    std::ranges::transform(graphs, objects.begin(), ToJson);
    PrintResult(fmt::format("[{}]\n", fmt::join(objects, ",")));
  } else if (graphs.empty()) {
    PrintNote("no graphs yet; `reach create` makes one");
  } else {
    std::vector<Row> rows = {{"GRAPH", "ALGORITHM", "REVISION", "VERTICES", "EDGES", "CORE"}};
    for (const v1::Graph& graph : graphs) {
      rows.push_back({graph.name(), graph.algorithm(), std::to_string(graph.revision()),
                      FormatCount(graph.vertices()), FormatCount(graph.edges()), CoreOf(graph)});
      if (!graph.problem().empty()) PrintNote(fmt::format("{}: {}", graph.name(), graph.problem()));
      if (graph.incomplete()) PrintNote(fmt::format("{}: still being restored", graph.name()));
    }
    PrintResult(FormatTable(rows, 2));
  }
  return absl::OkStatus();
}

absl::Status Describe(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const v1::Graph graph, Client(arguments.client).GetGraph(arguments.graph));
  PrintResult(arguments.json
                  ? ToJson(graph) + "\n"
                  : FormatTable({{"graph", graph.name()},
                                 {"algorithm", graph.algorithm()},
                                 {"sources", SourcesOf(graph)},
                                 {"parallel edges", graph.parallel_edges() ? "yes" : "no"},
                                 {"vertices", FormatCount(graph.vertices())},
                                 {"edges", FormatCount(graph.edges())},
                                 {"reachable", FormatCount(graph.reachable())},
                                 {"revision", std::to_string(graph.revision())},
                                 {"incarnation", graph.incarnation()},
                                 {"core", CoreOf(graph)}},
                                2));
  return absl::OkStatus();
}

absl::Status SetAlgorithm(const Arguments& arguments) {
  ASSIGN_OR_RETURN(
      const v1::Graph graph,
      Client(arguments.client).SetAlgorithm(arguments.graph, arguments.graph_options.algorithm));
  Report(arguments, graph, fmt::format("graph {} now runs {}", graph.name(), graph.algorithm()));
  return absl::OkStatus();
}

absl::Status Drop(const Arguments& arguments) {
  ASSIGN_OR_RETURN(const auto last, Client(arguments.client).DeleteGraph(arguments.graph));
  Report(arguments, last,
         fmt::format("dropped graph {} at revision {}", arguments.graph, last.revision()));
  return absl::OkStatus();
}

}  // namespace reach::cli
