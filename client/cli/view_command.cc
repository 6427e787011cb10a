#include <fmt/format.h>

#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/hints.h"
#include "client/cli/json.h"
#include "client/cli/output.h"
#include "reach/filter_message.h"

namespace reach::cli {
namespace {

class AddViewCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    syntax.Word("NAME", name_, "What to call the view");
    syntax.Option("--from", "V", from_, "It has what these lead to; may be repeated");
    syntax.Option("--to", "V", to_, "It has what leads to these; may be repeated");
    DeclareFilter(syntax, filter_);
    syntax.Check([this] {
      return from_.empty() == to_.empty() && (!to_.empty() || filter_.empty())
                 ? InvalidArgument(
                       "give either --from or --to; or just --only or --without, for the graph's "
                       "own sources")
                 : absl::OkStatus();
    });
  }

  absl::Status Run(const Context& context) override {
    const Client client(context.client);
    const ViewOptions options{.sources = to_.empty() ? from_ : to_,
                              .backward = !to_.empty(),
                              .filter = filter_,
                              .follows_graph = from_.empty() && to_.empty()};
    ASSIGN_OR_RETURN(const auto added, client.AddView(graph_, name_, options));
    Report(context.json, added, fmt::format("added view {}; revision {}", name_, added.revision()));
    HintAtLoneSources(client, graph_, options.sources);
    HintAtKinds(client, graph_, {.filter = filter_});
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  std::string name_;
  std::vector<std::string> from_;
  std::vector<std::string> to_;
  KindFilter filter_;
};

std::string Spelled(const KindFilter& filter) {
  std::vector<std::string> parts;
  if (!filter.only.empty()) parts.push_back("only " + ListOfNames(filter.only, filter.only.size()));
  if (!filter.without.empty())
    parts.push_back("without " + ListOfNames(filter.without, filter.without.size()));
  return fmt::to_string(fmt::join(parts, ", "));
}

class ListViewsCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    DeclareMinRevision(syntax, read_);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const auto listed, Client(context.client).ListViews(graph_, read_));
    if (context.json) {
      PrintResult(ToJsonArray(listed.views()) + "\n");
    } else if (listed.views().empty()) {
      PrintNote("no views yet; `reach view add` makes one");
    } else {
      std::vector<Row> rows = {{"VIEW", "DIRECTION", "REACHABLE", "SOURCES"}};
      for (const v1::View& view : listed.views()) {
        rows.push_back(
            {view.name(), view.backward() ? "to" : "from", FormatCount(view.reachable()),
             ListOfNames({view.sources().begin(), view.sources().end()}, view.source_count())});
        if (view.follows_graph()) rows.back().back().insert(0, "the graph's: ");
        if (!view.has_filter()) continue;
        rows.front().resize(5, "KINDS");
        rows.back().push_back(Spelled(FilterIn(view)));
      }
      PrintResult(FormatTable(rows, 5));
    }
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  ReadOptions read_;
};

class DropViewCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphName(syntax, graph_);
    syntax.Word("NAME", name_, "The view");
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const auto dropped, Client(context.client).DropView(graph_, name_));
    Report(context.json, dropped,
           fmt::format("dropped view {}; revision {}", name_, dropped.revision()));
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  std::string name_;
};

}  // namespace

void AddViewCommands(CommandList& commands) {
  commands.AddFamily(
      "view", "Add, list and drop further sets of sources",
      "reach view add deps uses-zlib --to zlib\n  reach watch deps --view uses-zlib");
  commands.Add<AddViewCommand>("view add", "Keep a further set of sources current",
                               "reach view add deps uses-zlib --to zlib");
  commands.Add<ListViewsCommand>("view list", "List a graph's views", "reach view list deps");
  commands.Add<DropViewCommand>("view drop", "Delete a view", "reach view drop deps uses-zlib");
}

}  // namespace reach::cli
