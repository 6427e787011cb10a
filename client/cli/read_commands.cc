#include <fmt/format.h>

#include <algorithm>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/graph_argument.h"
#include "client/cli/hints.h"
#include "client/cli/output.h"
#include "client/formats/batch_file.h"
#include "client/formats/export_writer.h"
#include "client/formats/fields.h"

namespace reach::cli {
namespace {

template <typename Chunk>
bool PrintVertices(const Chunk& chunk, bool json) {
  std::string text;
  for (const std::string& vertex : chunk.vertices()) {
    if (json) {
      text +=
          fmt::format("{{\"vertex\":{},\"revision\":{}}}", JsonQuoted(vertex), chunk.revision());
    } else {
      AppendField(vertex, text);
    }
    text += '\n';
  }
  return PrintResult(text);
}

void DeclareStart(Syntax& syntax, std::optional<std::string>& start) {
  syntax.Option("--from", "U", start, "Start here instead of at a source");
}

GraphArgument::Need NeedOf(const std::optional<std::string>& start) {
  return start ? GraphArgument::kAnyGraph : GraphArgument::kSources;
}

class QueryCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Words("V", vertices_, "The vertices").Required();
    DeclareStart(syntax, start_);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, NeedOf(start_)));
    RETURN_IF_ERROR(start_ || read_.min_revision ? AskOneByOne(graph, context.json)
                                                 : AskAtOnce(graph, context.json));
    HintAtUnknown(graph.client, graph.name, unknown_, read_);
    return absl::OkStatus();
  }

 private:
  absl::Status AskAtOnce(const OpenGraph& graph, bool json) {
    Batch batch;
    for (const std::string& vertex : vertices_) {
      RETURN_IF_ERROR(Vertex(vertex).Validate());
      batch.Query(vertex);
    }
    ASSIGN_OR_RETURN(const BatchResult result, graph.client.Apply(graph.name, batch));
    PrintResult(FormatAnswers(batch, result, json));
    for (const uint32_t query : result.unknown) unknown_.push_back(vertices_.at(query));
    return absl::OkStatus();
  }

  absl::Status AskOneByOne(const OpenGraph& graph, bool json) {
    for (const std::string& vertex : vertices_) {
      ASSIGN_OR_RETURN(const v1::QueryResponse response,
                       start_ ? graph.client.QueryFrom(graph.name, *start_, vertex, read_)
                              : graph.client.Query(graph.name, vertex, read_));
      std::string line;
      AppendAnswer({vertex, response.reachable(), response.revision(), response.unknown(),
                    response.from_unknown()},
                   json, line);
      PrintResult(line);
      if (response.from_unknown()) unknown_.push_back(*start_);
      if (response.unknown()) unknown_.push_back(vertex);
    }
    return absl::OkStatus();
  }

  GraphArgument graph_;
  std::vector<std::string> vertices_;
  std::optional<std::string> start_;
  ReadOptions read_;
  std::vector<std::string> unknown_;
};

class PathCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Word("V", vertex_, "Where the path ends");
    syntax.Flag("--shortest", options_.shortest, "One with the fewest edges");
    DeclareStart(syntax, options_.from);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, NeedOf(options_.from)));
    ASSIGN_OR_RETURN(const v1::GetPathResponse path,
                     graph.client.GetPath(graph.name, vertex_, options_, read_));
    PrintVertices(path, context.json);
    if (!path.vertices().empty()) return absl::OkStatus();
    if (path.unknown() || path.from_unknown())
      HintAtUnknown(graph.client, graph.name, {options_.from.value_or(vertex_), vertex_}, read_);
    return Error(absl::StatusCode::kNotFound, "{} is unreachable{}{}", Quoted(vertex_),
                 options_.from ? " from " + Quoted(*options_.from) : "",
                 graph_.At(path.revision()));
  }

 private:
  GraphArgument graph_;
  std::string vertex_;
  PathOptions options_;
  ReadOptions read_;
};

class ListCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Flag("--unreachable", unreachable_, "List the others instead");
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kSources));
    return graph.client.ListVertices(
        graph.name, !unreachable_,
        [&context](const auto& chunk) { return PrintVertices(chunk, context.json); }, read_);
  }

 private:
  GraphArgument graph_;
  bool unreachable_ = false;
  ReadOptions read_;
};

class ExportCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax
        .Option(
            "--format", "tsv|csv|dot", [this](const std::string& name) { return TakeFormat(name); },
            "What to print; DOT is colored by reachability")
        .repeats = true;
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax, {.format = true});
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kAnyGraph));
    if (context.json)
      return graph.client.Export(graph.name, /*with_vertices=*/false, PrintJson, read_);
    ExportWriter writer(format_, graph.name);
    const auto print = [&writer](const v1::ExportResponse& chunk) {
      for (const auto& v : chunk.vertices()) writer.AddVertex(v.name(), v.source(), v.reachable());
      for (const v1::Edge& edge : chunk.edges())
        writer.AddEdge(edge.from_vertex(), edge.to_vertex());
      return PrintResult(writer.Take());
    };
    RETURN_IF_ERROR(graph.client.Export(graph.name, format_ == ExportFormat::kDot, print, read_));
    writer.Finish();
    PrintResult(writer.Take());
    return absl::OkStatus();
  }

 private:
  // A format that cannot be printed is that of the file, as an error about the file advises.
  absl::Status TakeFormat(const std::string& name) {
    if (name == "tsv" || name == "csv" || name == "dot") {
      format_ = name == "dot"   ? ExportFormat::kDot
                : name == "csv" ? ExportFormat::kCsv
                                : ExportFormat::kTsv;
    } else if (graph_.is_file() && std::ranges::count(GraphFormatNames(), name) > 0) {
      graph_.reading().format = name;
    } else {
      return InvalidArgument("{} is not one of tsv, csv and dot", Quoted(name));
    }
    return absl::OkStatus();
  }

  static bool PrintJson(const v1::ExportResponse& chunk) {
    std::string text;
    for (const v1::Edge& edge : chunk.edges()) {
      text += fmt::format("{{\"from_vertex\":{},\"to_vertex\":{},\"revision\":{}}}\n",
                          JsonQuoted(edge.from_vertex()), JsonQuoted(edge.to_vertex()),
                          chunk.revision());
    }
    return PrintResult(text);
  }

  GraphArgument graph_;
  ExportFormat format_ = ExportFormat::kTsv;
  ReadOptions read_;
};

class WhatIfCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    DeclareOperationsFile(syntax, "FILE", path_);
    graph_.DeclareFileFlags(syntax, {.operations = true});
    syntax.Check([this] {
      return graph_.reads_standard_input() && path_ == "-"
                 ? InvalidArgument("the graph and the operations cannot both be standard input")
                 : absl::OkStatus();
    });
  }

  absl::Status Run(const Context& context) override {
    const GraphFileOptions& reading = graph_.reading();
    ASSIGN_OR_RETURN(
        const Batch batch,
        ReadOneBatch(path_, OperationsFileParser(reading.encoding, reading.undirected)));
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kSources));
    const absl::StatusOr<BatchResult> result = graph.client.WhatIf(graph.name, batch);
    if (IsRequestTooLarge(result.status())) {
      return Error(result.status().code(),
                   "{} are too many for one what-if; {}; raise that, or try fewer",
                   Counted(batch.size(), "operation"), MessageOf(result.status()));
    }
    RETURN_IF_ERROR(result.status());
    PrintResult(FormatChanges(*result->changes, std::nullopt, context.json));
    PrintNote(fmt::format("would gain {} and lose {}{}",
                          Counted(result->changes->gained.size(), "vertex"),
                          FormatCount(result->changes->lost.size()), graph_.At(result->revision)));
    HintAtUnknown(graph.client, graph.name, batch);
    return absl::OkStatus();
  }

 private:
  GraphArgument graph_;
  std::string path_;
};

}  // namespace

void AddReadCommands(CommandList& commands) {
  commands.Add<QueryCommand>("query", "Tell whether vertices are reachable",
                             "reach query net rack1 rack2");
  commands.Add<PathCommand>("path", "Show how a vertex is reached",
                            "reach path @bom.json zlib@1.3");
  commands.Add<ListCommand>("list", "List the reachable vertices",
                            "terraform graph | reach list @-");
  commands.Add<ExportCommand>("export", "Print the edges",
                              "reach export net --format dot | dot -Tsvg > net.svg");
  commands.Add<WhatIfCommand>("whatif", "Show what a batch would gain and lose",
                              "echo '- uplink rack1' | reach whatif net -");
}

}  // namespace reach::cli
