// The commands that say what is wrong: causes and cycles.

#include <fmt/format.h>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/graph_argument.h"
#include "client/cli/hints.h"
#include "client/cli/output.h"
#include "client/formats/fields.h"

namespace reach::cli {
namespace {

class CausesCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    named_ = &syntax.Word("V", vertex_, "Only those that this vertex is behind");
    named_->required = false;
    graph_.Interprets(vertex_);
    graph_.DeclareView(syntax, read_.view);
    graph_.DeclareFilter(syntax, read_);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kSources));
    CausesOptions options;
    if (named_->given) options.vertex = vertex_;
    ASSIGN_OR_RETURN(const auto found, graph.client.ListCauses(graph.name, options, read_));
    PrintResult(FormatMarks(found.causes(), found.revision(), context.json));
    if (found.unknown()) HintAtMissing(graph.client, graph.name, {vertex_}, read_);
    return absl::OkStatus();
  }

 private:
  GraphArgument graph_;
  std::string vertex_;
  Parameter* named_ = nullptr;
  ReadOptions read_;
};

class CyclesCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Flag("--members", members_, "Each whole component, and not a shortest cycle of it");
    syntax.Flag("--check", check_, "Fail if there is any");
    graph_.DeclareView(syntax, read_.view);
    graph_.DeclareFilter(syntax, read_);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kEdgesAlone));
    ASSIGN_OR_RETURN(const auto found, graph.client.ListCycles(graph.name, members_, read_));
    std::string text;
    for (const v1::Cycle& cycle : found.cycles()) {
      context.json ? AppendJson(cycle, found.revision(), text) : AppendLine(cycle, text);
    }
    PrintResult(text);
    if (!check_ || found.cycles().empty()) return absl::OkStatus();
    return Error(absl::StatusCode::kFailedPrecondition, "found {} with a cycle{}",
                 Counted(found.cycles().size(), "component"), graph_.At(found.revision()));
  }

 private:
  static void AppendLine(const v1::Cycle& cycle, std::string& out) {
    for (const std::string& vertex : cycle.vertices()) {
      AppendField(vertex, out);
      out += '\t';
    }
    out.back() = '\n';
  }

  static void AppendJson(const v1::Cycle& cycle, uint64_t revision, std::string& out) {
    out += R"({"vertices":[)";
    for (const std::string& vertex : cycle.vertices()) out += JsonQuoted(vertex) + ',';
    out.back() = ']';
    out += fmt::format(",\"size\":{},\"revision\":{}}}\n", cycle.size(), revision);
  }

  GraphArgument graph_;
  bool members_ = false;
  bool check_ = false;
  ReadOptions read_;
};

}  // namespace

void AddTroubleCommands(CommandList& commands) {
  commands.Add<CausesCommand>("causes", "List the failures that are behind an outage",
                              "reach causes net host7");
  commands.Add<CyclesCommand>("cycles", "List the cycles", "reach cycles @imports.dot --check");
}

}  // namespace reach::cli
