#include "client/cli/graph_argument.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/common_flags.h"
#include "client/cli/hints.h"
#include "client/cli/output.h"
#include "client/formats/batch_file.h"

namespace reach::cli {
namespace {

constexpr const char* kFileGraph = "file";
constexpr const char* kFileFlags = "With @FILE";

// An incomplete graph needs no source, which may be known only when all has been read.
absl::StatusOr<GraphFileFacts> Fill(const Client& client, const std::string& path,
                                    const GraphOptions& options, const GraphFileOptions& reading) {
  ASSIGN_OR_RETURN(const v1::Graph graph,
                   client.CreateGraph(kFileGraph, {.algorithm = options.algorithm,
                                                   .parallel_edges = options.parallel_edges,
                                                   .incomplete = true,
                                                   .acyclic = options.acyclic}));
  ASSIGN_OR_RETURN(Producer producer,
                   client.OpenProducer(kFileGraph, {.incarnation = graph.incarnation()}));
  GraphFileFacts facts;
  RETURN_IF_ERROR(
      ParseFile(path, GraphFileParser(reading, PrintNote, &facts),
                [&producer](OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
                  return producer.Add(kind, from, to, traits);
                }));
  Batch last;
  last.options.completes_graph = true;
  RETURN_IF_ERROR(producer.Send(std::move(last)));
  RETURN_IF_ERROR(producer.Finish());
  return facts;
}

absl::Status AddSources(const Client& client, const std::vector<std::string>& sources) {
  ASSIGN_OR_RETURN(Producer producer, client.OpenProducer(kFileGraph));
  for (const std::string& source : sources)
    RETURN_IF_ERROR(producer.Add(OperationKind::kAddSource, source));
  return producer.Finish();
}

void PrintMeanings(const std::string& argument, const std::vector<std::string>& names) {
  PrintNote(names.size() == 1
                ? fmt::format("{} means {}", Quoted(argument), Quoted(names[0]))
                : fmt::format("warning: {} could mean {} vertices, so the answer is about none of "
                              "them; name one of {}",
                              Quoted(argument), names.size(), ListOfNames(names, names.size())));
}

}  // namespace

Parameter& GraphArgument::Declare(Syntax& syntax) {
  return syntax.Word("GRAPH", word_,
                     "The graph's name; or @FILE, or @- for standard input,\nwhich need no server");
}

void GraphArgument::DeclareFileFlags(Syntax& syntax, Sharing sharing) {
  syntax.Group(sharing.operations ? "" : kFileFlags);
  DeclareEncoding(syntax, reading_.encoding);
  DeclareUndirected(syntax, reading_.undirected);
  syntax.Group(kFileFlags);
  DeclareGraphOptions(syntax, options_).help =
      "Where paths start; may be repeated. By default the file's\nroot, or all that no edge leads "
      "to";
  DeclareLayout(syntax, reading_, sharing.format ? "--input-format" : "--format");
  if (filtered_ == nullptr) cli::DeclareFilter(syntax, file_filter_);
  syntax.Group("");
  syntax.Check([this, &syntax] {
    if (word_ == "@")
      return InvalidArgument("\"@\" needs the name of a file, or \"-\", right after it");
    for (const Parameter& flag : syntax.parameters()) {
      if (is_file() || !flag.given || flag.group != kFileFlags) continue;
      const bool is_filter = flag.name == "--only" || flag.name == "--without";
      return InvalidArgument("{} goes with a @FILE, not with a graph on the server{}", flag.name,
                             is_filter ? "; there, `reach view add` takes it" : "");
    }
    return absl::OkStatus();
  });
}

void GraphArgument::DeclareView(Syntax& syntax, std::string& view) {
  const Parameter& flag =
      syntax.Option("--view", "NAME", view, "Start at this view's sources, and go its way");
  syntax.Check([this, &syntax, &flag, &view] {
    if (!flag.given) return absl::OkStatus();
    if (view.empty()) return InvalidArgument("--view needs a name");
    if (is_file())
      return InvalidArgument("a file has no views; give --source, and --reverse to go backwards");
    for (const Parameter& other : syntax.parameters()) {
      if (other.given && (other.name == "--from" || other.name == "--to"))
        return InvalidArgument("--view excludes {}", other.name);
    }
    return absl::OkStatus();
  });
}

void GraphArgument::DeclareFilter(Syntax& syntax, ReadOptions& read) {
  filtered_ = &read;
  cli::DeclareFilter(syntax, read.filter);
}

absl::StatusOr<OpenGraph> GraphArgument::Open(const Context& context, Need need) {
  ASSIGN_OR_RETURN(OpenGraph graph, is_file() ? OpenFile(context, need)
                                              : OpenGraph({Client(context.client), word_}));
  HintAtKinds(graph.client, graph.name,
              filtered_ != nullptr ? *filtered_ : ReadOptions{.filter = file_filter_});
  if (file_filter_.empty()) return graph;
  graph.filter = file_filter_;
  graph.view = "filtered";
  RETURN_IF_ERROR(
      graph.client.AddView(graph.name, graph.view, {.filter = file_filter_, .follows_graph = true})
          .status());
  return graph;
}

absl::StatusOr<OpenGraph> GraphArgument::OpenFile(const Context& context, Need need) {
  service_ = reachd::embedded::Service::Start();
  const OpenGraph graph{Client(service_->channel(), context.client.timeout), kFileGraph};
  Interprets(options_.sources);
  for (const auto& some : arguments_)
    std::ranges::copy(some(), std::back_inserter(reading_.arguments));
  ASSIGN_OR_RETURN(const GraphFileFacts facts,
                   Fill(graph.client, word_.substr(1), options_, reading_));
  for (const auto& [argument, names] : facts.meanings) PrintMeanings(argument, names);
  for (const auto& some : arguments_) {
    for (std::string& argument : some()) {
      const auto found = facts.meanings.find(argument);
      if (found != facts.meanings.end() && found->second.size() == 1) argument = found->second[0];
    }
  }
  if (facts.kinds.empty() && !(filtered_ != nullptr ? filtered_->filter : file_filter_).empty()) {
    return InvalidArgument(
        "the file gives its edges no kinds, so there is nothing for --only or --without to go by; "
        "if a column or an attribute has them, name it with --kind-from");
  }
  ASSIGN_OR_RETURN(const std::vector<std::string> sources, ChooseSources(facts, need));
  RETURN_IF_ERROR(AddSources(graph.client, sources));
  if (need != kSources) return graph;
  if (options_.sources.empty() && (facts.roots.empty() || facts.has_lone_root)) {
    HintAtCyclesOnTop(graph.client, graph.name);
  } else {
    HintAtSources(graph.client, graph.name, UINT64_MAX);
  }
  return graph;
}

absl::StatusOr<std::vector<std::string>> GraphArgument::ChooseSources(const GraphFileFacts& facts,
                                                                      Need need) {
  if (!options_.sources.empty() || need == kEdgesAlone) return options_.sources;
  std::vector<std::string> sources = facts.roots;
  if (sources.empty() || facts.has_lone_root) {
    ASSIGN_OR_RETURN(std::vector<std::string> tops, service_->Roots(kFileGraph));
    const std::set<std::string> declared(sources.begin(), sources.end());
    std::ranges::copy_if(tops, std::back_inserter(sources),
                         [&](const std::string& top) { return !declared.contains(top); });
  }
  if (sources.empty() && need == kSources) {
    return InvalidArgument(
        "the file declares no root, and has no vertex that no edge leads to; say where paths start "
        "with --source");
  }
  if (!sources.empty()) {
    PrintNote(fmt::format("{}: {}, {}; --source names others",
                          sources.size() == 1 ? "source" : "sources",
                          ListOfNames(sources, sources.size()),
                          facts.roots.empty() ? "which no edge leads to"
                          : sources.size() > facts.roots.size()
                              ? "since the file's root has no edge: also all that nothing leads to"
                              : "as the file declares"));
  }
  return sources;
}

}  // namespace reach::cli
