#include "client/cli/common_flags.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "base/text.h"
#include "client/formats/fields.h"
#include "server/embedded/embedded.h"

namespace reach::cli {

void DeclareGraphName(Syntax& syntax, std::string& graph) {
  syntax.Word("GRAPH", graph, "The graph's name");
  syntax.Check([&graph] {
    if (!graph.starts_with('@')) return absl::OkStatus();
    return InvalidArgument(
        "{} is a file, which only questions take; `reach load` puts it on a server", Quoted(graph));
  });
}

std::vector<std::string> AlgorithmNames() {
  std::vector<std::string> names = reachd::embedded::SpellAlgorithms({}).value();
  for (std::string& name : names) name.erase(std::min(name.find(':'), name.size()));
  return names;
}

Parameter& DeclareGraphOptions(Syntax& syntax, GraphOptions& options, bool with_algorithm) {
  Parameter& sources =
      syntax.Option("--source", "V", options.sources, "Where paths start; may be repeated");
  syntax.Flag("--parallel-edges", options.parallel_edges,
              "Count copies of an edge; a delete removes one");
  if (with_algorithm) {
    syntax.Flag("--acyclic", options.acyclic, "Refuse each batch that would leave a cycle");
    syntax
        .Option("--algorithm", "SPEC", options.algorithm,
                "local (the default), sbfs, sdfs, cbfs, cdfs, lbfs, ldfs,\n"
                "si[:reverse=false,forward=true,ratio=0.25], or\n"
                "es, mes, ses[:beta=5,ratio=0.5], where inf lifts a limit")
        .Suggest(AlgorithmNames);
  }
  return sources;
}

void DeclareGraphFile(Syntax& syntax, std::string name, std::string& path) {
  syntax.Word(std::move(name), path,
              "A table, DOT, GraphML, JSON, a bill, a lock file and more,\n"
              "perhaps compressed; - is standard input");
}

void DeclareOperationsFile(Syntax& syntax, std::string name, std::string& path) {
  syntax.Word(std::move(name), path,
              "One of \"+ U V\", \"- U V\", \"? V\", \"? U V\", \"+source V\",\n"
              "\"-source V\", \"+vertex V\", \"-vertex V\", \"=out U V...\",\n"
              "\"=in V U...\", \"down [U] V\" and \"up [U] V\" on each line,\nperhaps with kind=K "
              "and ttl=90s; - is standard input");
}

void DeclareEncoding(Syntax& syntax, std::string& encoding) {
  syntax.Option("--encoding", "NAME", encoding, "Unless it is Unicode; like windows-1252");
}

void DeclareUndirected(Syntax& syntax, bool& undirected) {
  syntax.Flag("--undirected", undirected, "Take each edge both ways");
}

void DeclareLayout(Syntax& syntax, GraphFileOptions& options, const char* format_flag) {
  static const std::map<std::string, char> kSeparatorNames = {
      {"blank", kBlanks}, {"tab", '\t'}, {"comma", ','}, {"semicolon", ';'}, {"bar", '|'}};
  const auto store_separator = [&options](const std::string& name) {
    options.separator = kSeparatorNames.at(name);
    return absl::OkStatus();
  };
  syntax.Option(format_flag, "", options.format, "Instead of the guess").OneOf(GraphFormatNames());
  syntax.Flag("--reverse", options.reverse, "Turn each edge around");
  syntax
      .Option("--name-by", "", options.name_by,
              "For a format that has ids and labels; package tells\ntwins apart, and adds a bill's "
              "groups")
      .OneOf({"id", "label", "package"});
  syntax.Option("--columns", "FROM,TO", options.columns, "Two names, or two numbers from 1");
  syntax.Option(
      "--kind-from", "NAME",
      [&options](const std::string& name) {
        options.kind_from = name;
        return name.empty() ? InvalidArgument("it needs a name or a number") : absl::OkStatus();
      },
      "The column, by name or number, or the attribute that\nhas each edge's kind");
  syntax.Option("--separator", "", store_separator, "Instead of the guess")
      .OneOf({"blank", "tab", "comma", "semicolon", "bar"});
  syntax.Flag(
      "--header", [&options] { options.header = true; }, "There is a header");
  syntax.Flag(
      "--no-header", [&options] { options.header = false; }, "There is none");
  syntax.Option("--null", "TEXT", options.nulls, "Stands for an empty cell; may be repeated");
}

void DeclareReading(Syntax& syntax, GraphFileOptions& options) {
  DeclareEncoding(syntax, options.encoding);
  DeclareUndirected(syntax, options.undirected);
  DeclareLayout(syntax, options);
}

void DeclareKind(Syntax& syntax, std::string& kind, std::string help) {
  const auto store = [&kind](const std::string& text) { return ValidateKind(kind = text); };
  syntax.Option("--kind", "K", store, std::move(help));
}

void DeclareKindOfFile(Syntax& syntax, GraphFileOptions& options, std::string help) {
  DeclareKind(syntax, options.kind, std::move(help));
  syntax.Check([&options] {
    return options.kind.empty() || options.kind_from.empty()
               ? absl::OkStatus()
               : InvalidArgument("--kind excludes --kind-from");
  });
}

void DeclareTtl(Syntax& syntax, std::chrono::milliseconds& ttl) {
  const auto store = [&ttl](const std::string& text) -> absl::Status {
    ASSIGN_OR_RETURN(ttl, ParseTtl(text));
    return absl::OkStatus();
  };
  syntax.Option("--ttl", "DURATION", store,
                "It runs out after so long, like 90s, 15m, 2h or 7d,\nunless it is renewed");
}

void DeclareFilter(Syntax& syntax, KindFilter& filter) {
  const auto declare = [&](const char* name, std::vector<std::string>& kinds, const char* help) {
    const auto store = [&filter, &kinds](const std::string& text) {
      for (const absl::string_view kind : absl::StrSplit(text, ',')) kinds.emplace_back(kind);
      return filter.Validate();
    };
    syntax.Option(name, "K[,K...]", store, help).repeats = true;
  };
  declare("--only", filter.only, "Count only the edges that have one of these kinds");
  declare("--without", filter.without, "Count only the edges that have another kind");
}

void DeclareMinRevision(Syntax& syntax, ReadOptions& read) {
  syntax.Option("--min-revision", "REVISION", read.min_revision,
                "This one or any later will do, so a standby may answer");
}

}  // namespace reach::cli
