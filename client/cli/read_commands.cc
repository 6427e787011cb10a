#include <fmt/format.h>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/edge_printer.h"
#include "client/cli/graph_argument.h"
#include "client/cli/hints.h"
#include "client/cli/output.h"
#include "client/formats/batch_file.h"

namespace reach::cli {
namespace {

class QueryCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Words("V", vertices_, "The vertices").Required();
    graph_.Interprets(vertices_);
    graph_.Interprets(start_);
    syntax.Option("--from", "U", start_, "Start here instead of at a source");
    graph_.DeclareView(syntax, read_.view);
    graph_.DeclareFilter(syntax, read_);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::NeedOf(start_)));
    RETURN_IF_ERROR(start_ || read_.min_revision || !read_.filter.empty()
                        ? AskOneByOne(graph, context.json)
                        : AskAtOnce(graph, context.json));
    HintAtMissing(graph.client, graph.name, unknown_, read_);
    return absl::OkStatus();
  }

 private:
  absl::Status AskAtOnce(const OpenGraph& graph, bool json) {
    Batch batch;
    batch.options.view = read_.view;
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

class ExportCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    printer_.Declare(syntax, graph_, "What to print");
    syntax.Flag("--show-kinds", read_.with_kinds, "A line for each kind of each edge");
    graph_.DeclareFilter(syntax, read_);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax, {.format = true});
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kAnyGraph));
    printer_.Begin(graph.name, context.json, read_.with_kinds);
    const auto print = [this](const v1::ExportResponse& chunk) { return printer_.Print(chunk); };
    RETURN_IF_ERROR(graph.client.Export(graph.name, printer_.wants_vertices(), print, read_));
    printer_.Finish();
    return absl::OkStatus();
  }

 private:
  GraphArgument graph_;
  EdgePrinter printer_;
  ReadOptions read_;
};

class WhatIfCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    DeclareOperationsFile(syntax, "FILE", path_);
    syntax.Flag("--answers", answers_, "Print what its queries would answer, and not the changes");
    graph_.DeclareView(syntax, view_);
    graph_.DeclareFileFlags(syntax, {.operations = true});
    syntax.Check([this] {
      return graph_.reads_standard_input() && path_ == "-"
                 ? InvalidArgument("the graph and the operations cannot both be standard input")
                 : absl::OkStatus();
    });
  }

  absl::Status Run(const Context& context) override {
    const GraphFileOptions& reading = graph_.reading();
    ASSIGN_OR_RETURN(Batch batch, ReadOneBatch(path_, OperationsFileParser(reading.encoding,
                                                                           reading.undirected)));
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kSources));
    batch.options.view = graph_.is_file() ? graph.view : view_;
    const absl::StatusOr<BatchResult> result = graph.client.WhatIf(graph.name, batch);
    if (IsRequestTooLarge(result.status())) {
      return Error(result.status().code(),
                   "{} are too many for one what-if; {}; raise that, or try fewer",
                   Counted(batch.size(), "operation"), MessageOf(result.status()));
    }
    RETURN_IF_ERROR(result.status());
    PrintResult(answers_ ? FormatAnswers(batch, *result, context.json)
                         : FormatChanges(*result->changes, std::nullopt, context.json));
    if (!answers_ && !result->reachable.empty())
      PrintNote("--answers prints what the queries would answer");
    PrintNote(fmt::format("would gain {} and lose {}{}",
                          Counted(result->changes->gained.size(), "vertex"),
                          FormatCount(result->changes->lost.size()), graph_.At(result->revision)));
    HintAtUnknown(graph.client, graph.name, batch);
    return absl::OkStatus();
  }

 private:
  GraphArgument graph_;
  std::string path_;
  std::string view_;
  bool answers_ = false;
};

}  // namespace

void AddReadCommands(CommandList& commands) {
  commands.Add<QueryCommand>("query", "Tell whether vertices are reachable",
                             "reach query net rack1 rack2");
  AddQuestionCommands(commands);
  AddTroubleCommands(commands);
  commands.Add<ExportCommand>("export", "Print the edges",
                              "reach export net --format dot | dot -Tsvg > net.svg");
  commands.Add<WhatIfCommand>("whatif", "Show what a batch would gain and lose",
                              "echo '- uplink rack1' | reach whatif net -");
}

}  // namespace reach::cli
