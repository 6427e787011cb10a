#include <fmt/format.h>

#include <utility>

#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/graph_argument.h"
#include "client/cli/hints.h"
#include "client/cli/output.h"

namespace reach::cli {
namespace {

class WatchCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Words("V", options_.vertices, "Only these vertices");
    graph_.Interprets(options_.vertices);
    syntax.Flag("--current", options_.with_current, "Start with all that is reachable now");
    syntax.Option("--after", "REVISION", options_.after_revision, "Start after this past revision");
    syntax.Option("--incarnation", "ID", options_.incarnation, "Fail unless the graph is this one");
    syntax.Option("--until", "REVISION", until_, "End with this revision");
    graph_.DeclareView(syntax, options_.view);
    graph_.DeclareFileFlags(syntax);
    syntax.Check([this] {
      return options_.with_current && options_.after_revision
                 ? InvalidArgument("--current excludes --after")
                 : absl::OkStatus();
    });
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kSources));
    if (graph_.is_file()) until_ = 0;  // It will never change.
    if (graph_.is_file()) options_.view = graph.view;
    if (until_) options_.progress_interval = std::chrono::milliseconds(100);
    const uint64_t until = until_.value_or(UINT64_MAX);
    bool announced = false;
    return graph.client.Watch(graph.name, options_, [&](const WatchEvent& event) {
      if (!std::exchange(announced, true)) {
        PrintNote(fmt::format("watching {} after revision {} of incarnation {}", graph.name,
                              event.revision, event.incarnation));
        HintAtUnknown(graph.client, graph.name, options_.vertices);
      }
      if (event.revision > until && event.kind == WatchEvent::Kind::kChange) return false;
      if (context.json && event.kind == WatchEvent::Kind::kProgress) {
        PrintResult(fmt::format("{{\"revision\":{},\"change\":\"progress\"}}\n", event.revision));
      }
      return PrintResult(FormatChanges(event.changes, event.revision, context.json)) &&
             event.revision < until;
    });
  }

 private:
  GraphArgument graph_;
  WatchOptions options_;
  std::optional<uint64_t> until_;
};

}  // namespace

void AddWatchCommand(CommandList& commands) {
  commands.Add<WatchCommand>("watch", "Follow the vertices that are gained and lost",
                             "reach watch net --current");
}

}  // namespace reach::cli
