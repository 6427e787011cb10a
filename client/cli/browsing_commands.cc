// The commands that find one's way in a graph: search, neighbors and kinds.

#include <fmt/format.h>

#include <algorithm>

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

// Calls `fetch` for one page after another, and `print` with each, up to `limit` vertices. Returns
// the last page.
template <typename Response, typename Fetch, typename Print>
absl::StatusOr<Response> ForEachPage(std::optional<uint64_t> limit, Fetch fetch, Print print) {
  constexpr uint64_t kLargestPage = 1000;
  Page page;
  for (uint64_t left = limit.value_or(UINT64_MAX);;) {
    page.size = std::min(left, kLargestPage);
    ASSIGN_OR_RETURN(Response response, fetch(page));
    left -= response.vertices_size();
    page.token = response.next_page_token();
    if (!print(response) || page.token.empty() || left == 0) return response;
  }
}

void DeclareLimit(Syntax& syntax, std::optional<uint64_t>& limit, const char* help) {
  syntax.Option("--limit", "N", limit, help);
  syntax.Check([&limit] {
    return limit == 0U ? InvalidArgument("--limit must be at least 1") : absl::OkStatus();
  });
}

class SearchCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Word("TEXT", text_, "A part of the name, in any case of the letters A to Z");
    DeclareLimit(syntax, limit_, "At most so many");
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kAnyGraph));
    ASSIGN_OR_RETURN(const auto last,
                     ForEachPage<v1::SearchVerticesResponse>(
                         limit_,
                         [&](const Page& page) {
                           return graph.client.SearchVertices(graph.name, text_, page, read_);
                         },
                         [&](const auto& page) { return PrintVertices(page, context.json); }));
    if (!last.next_page_token().empty()) PrintNote("there are more");
    return absl::OkStatus();
  }

 private:
  GraphArgument graph_;
  std::string text_;
  std::optional<uint64_t> limit_;
  ReadOptions read_;
};

class NeighborsCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    syntax.Word("V", vertex_, "The vertex");
    graph_.Interprets(vertex_);
    syntax.Flag("--in", in_, "Only the edges that lead to it");
    syntax.Flag("--out", out_, "Only those that leave it");
    DeclareLimit(syntax, limit_, "At most so many in each direction");
    syntax.Flag("--show-kinds", read_.with_kinds, "A line for each kind of each edge");
    graph_.DeclareFilter(syntax, read_);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kAnyGraph));
    for (const bool backward : {true, false}) {
      if (in_ != out_ && backward != in_) continue;
      ASSIGN_OR_RETURN(
          const auto last,
          ForEachPage<v1::ListNeighborsResponse>(
              limit_,
              [&](const Page& page) {
                return graph.client.ListNeighbors(graph.name, vertex_, backward, page, read_);
              },
              [&](const auto& page) { return PrintEdges(page, backward, context.json); }));
      if (last.unknown()) {
        HintAtMissing(graph.client, graph.name, {vertex_}, read_);
        break;
      }
      if (limit_ && last.total() > *limit_) {
        PrintNote(fmt::format("and {} more {}", FormatCount(last.total() - *limit_),
                              backward ? "in" : "out"));
      }
    }
    return absl::OkStatus();
  }

 private:
  static std::string JsonOfEdge(const std::string& from, const std::string& to,
                                std::string_view kind, uint64_t copies, uint64_t revision) {
    return fmt::format(R"({{"from_vertex":{},"to_vertex":{},{}"copies":{},"revision":{}}})"
                       "\n",
                       JsonQuoted(from), JsonQuoted(to),
                       kind.empty() ? "" : R"("kind":)" + JsonQuoted(kind) + ",", copies, revision);
  }

  static std::string LineOfEdge(const std::string& from, const std::string& to,
                                std::string_view kind) {
    std::string line;
    AppendField(from, line);
    AppendField(to, line += '\t');
    if (!kind.empty()) AppendField(kind, line += '\t');
    return line + '\n';
  }

  bool PrintEdges(const v1::ListNeighborsResponse& page, bool backward, bool json) const {
    std::string text;
    for (int i = 0; i < page.vertices_size(); ++i) {
      if (backward && in_ == out_ && page.vertices(i) == vertex_) continue;  // It comes again.
      const std::string& from = backward ? page.vertices(i) : vertex_;
      const std::string& to = backward ? vertex_ : page.vertices(i);
      const auto append = [&](std::string_view kind, uint64_t copies) {
        text +=
            json ? JsonOfEdge(from, to, kind, copies, page.revision()) : LineOfEdge(from, to, kind);
      };
      if (page.kinds().empty()) append(read_.with_kinds ? kDefaultKind : "", page.copies(i));
      for (int k = 0; i < page.kinds_size() && k < page.kinds(i).kinds_size(); ++k)
        append(page.kinds(i).kinds(k), page.kinds(i).copies(k));
    }
    return PrintResult(text);
  }

  GraphArgument graph_;
  std::string vertex_;
  bool in_ = false;
  bool out_ = false;
  std::optional<uint64_t> limit_;
  ReadOptions read_;
};

class KindsCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    DeclareMinRevision(syntax, read_);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kAnyGraph));
    ASSIGN_OR_RETURN(const auto listed, graph.client.ListKinds(graph.name, read_));
    std::string text;
    for (const v1::KindCount& entry : listed.kinds()) {
      if (!graph.filter.Admits(entry.kind())) continue;
      if (context.json) {
        text += fmt::format(R"({{"kind":{},"edges":{},"revision":{}}})", JsonQuoted(entry.kind()),
                            entry.edges(), listed.revision());
      } else {
        AppendField(entry.kind(), text += fmt::format("{}\t", entry.edges()));
      }
      text += '\n';
    }
    PrintResult(text);
    return absl::OkStatus();
  }

 private:
  GraphArgument graph_;
  ReadOptions read_;
};

}  // namespace

void AddBrowsingCommands(CommandList& commands) {
  commands.Add<SearchCommand>("search", "Find vertices by a part of their name",
                              "reach search @bom.json ssl");
  commands.Add<NeighborsCommand>("neighbors", "List the edges of one vertex",
                                 "reach neighbors net rack1 --out --limit 20");
  commands.Add<KindsCommand>("kinds", "Count the edges of each kind", "reach kinds @bom.json");
}

}  // namespace reach::cli
