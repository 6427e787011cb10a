#include "client/cli/hints.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <set>

#include "base/text.h"
#include "client/cli/output.h"

namespace reach::cli {
namespace {

constexpr size_t kMostLookedUp = 1000;
constexpr size_t kMostHints = 5;
constexpr uint32_t kMostSimilar = 3;

// A look-up takes a turn on the graph's writer, and an answered query is not to wait long for it.
constexpr std::chrono::seconds kPatience{2};

std::string Suggestion(const v1::VertexFacts& vertex) {
  std::vector<std::string> names;
  for (const std::string& name : vertex.similar())
    names.push_back(Quoted(name, kMaxVertexNameBytes));
  return names.empty() ? "" : fmt::format("; did you mean {}?", fmt::join(names, " or "));
}

// Without an answer in time, only those that `are_missing` for sure get a hint.
void Hint(const Client& client, const std::string& graph, std::vector<std::string> vertices,
          const ReadOptions& read, bool are_missing) {
  std::set<std::string> seen;
  std::erase_if(vertices, [&seen](const std::string& name) { return !seen.insert(name).second; });
  vertices.resize(std::min(vertices.size(), kMostLookedUp));
  if (vertices.empty()) return;
  auto found =
      client.LookUp(graph, vertices, {.max_similar = kMostSimilar, .timeout = kPatience}, read);
  if (!found.ok()) {
    if (!are_missing) return;
    found.emplace();
    for (const std::string& name : vertices) found->add_vertices()->set_name(name);
  }
  size_t unknown = 0;
  for (const v1::VertexFacts& vertex : found->vertices()) {
    if (!vertex.exists() && ++unknown <= kMostHints)
      PrintNote(fmt::format("there is no vertex {}{}", Quoted(vertex.name()), Suggestion(vertex)));
  }
  if (unknown > kMostHints) PrintNote(fmt::format("{} more do not exist", unknown - kMostHints));
}

void WarnOfLoneSources(const v1::LookUpVerticesResponse& sources) {
  size_t alone = 0;
  for (const v1::VertexFacts& source : sources.vertices()) {
    if (source.successors() + source.predecessors() == 0 && ++alone <= kMostHints) {
      PrintNote(fmt::format("warning: the source {} has no edge{}", Quoted(source.name()),
                            Suggestion(source)));
    }
  }
}

}  // namespace

void HintAtMissing(const Client& client, const std::string& graph,
                   std::vector<std::string> vertices, const ReadOptions& read) {
  Hint(client, graph, std::move(vertices), read, /*are_missing=*/true);
}

void HintAtUnknown(const Client& client, const std::string& graph,
                   std::vector<std::string> vertices) {
  Hint(client, graph, std::move(vertices), {}, /*are_missing=*/false);
}

void HintAtUnknown(const Client& client, const std::string& graph, const Batch& batch) {
  std::set<std::string> added;
  std::vector<std::string> wanted;
  for (size_t i = 0; i < std::min(batch.size(), kMostLookedUp); ++i) {
    for (size_t end = 0; end < (TakesEdge(batch.kind(i)) ? 2 : 1); ++end) {
      std::string name = (end == 0 ? batch.from(i) : batch.to(i)).ToString();
      if (Adds(batch.kind(i))) added.insert(name);
      if (!added.contains(name)) wanted.push_back(std::move(name));
    }
  }
  HintAtUnknown(client, graph, std::move(wanted));
}

void HintAtOtherSources(const Client& client, const std::string& graph,
                        const std::vector<std::string>& sources) {
  if (sources.empty()) return;
  const absl::StatusOr<v1::Graph> found = client.GetGraph(graph);
  if (!found.ok() || found->source_count() > static_cast<uint64_t>(found->sources_size())) return;
  for (const std::string& source : sources) {
    if (std::ranges::count(found->sources(), source) > 0) continue;
    PrintNote(
        fmt::format("warning: graph {} was there already, and {} is not one of its sources; "
                    "`reach add-source` makes it one",
                    graph, Quoted(source)));
  }
}

void HintAtCauses(const Client& client, const std::string& graph, const std::string& vertex,
                  const ReadOptions& read) {
  const auto found = client.ListCauses(graph, {vertex}, read);
  if (!found.ok()) return;
  const size_t count = found->causes().size();
  for (size_t i = 0; i < std::min(count, kMostHints); ++i) {
    const v1::Mark& cause = found->causes(static_cast<int>(i));
    PrintNote(cause.has_to_vertex() ? fmt::format("cause: the edge {} -> {} is down",
                                                  Quoted(cause.vertex()), Quoted(cause.to_vertex()))
                                    : fmt::format("cause: {} is down", Quoted(cause.vertex())));
  }
  if (count > kMostHints)
    PrintNote(
        fmt::format("and {} more, which `reach causes` lists", FormatCount(count - kMostHints)));
}

void HintAtKinds(const Client& client, const std::string& graph, const ReadOptions& read) {
  if (read.filter.empty()) return;
  const auto listed = client.ListKinds(graph, read);
  if (!listed.ok()) return;
  std::vector<std::string> known;
  for (const v1::KindCount& entry : listed->kinds()) known.push_back(entry.kind());
  for (const auto* kinds : {&read.filter.only, &read.filter.without}) {
    for (const std::string& kind : *kinds) {
      if (std::ranges::count(known, kind) > 0) continue;
      PrintNote(
          fmt::format("no edge has the kind {}{}", Quoted(kind),
                      known.empty() ? "" : "; there are: " + ListOfNames(known, known.size())));
    }
  }
}

void HintAtLoneSources(const Client& client, const std::string& graph,
                       std::vector<std::string> sources) {
  sources.resize(std::min(sources.size(), kMostLookedUp));
  const auto found = client.LookUp(graph, sources, {.max_similar = kMostSimilar});
  if (found.ok()) WarnOfLoneSources(*found);
}

void HintAtSources(const Client& client, const std::string& graph, uint64_t edges) {
  const absl::StatusOr<v1::Graph> now = client.GetGraph(graph);
  if (!now.ok() || now->sources().empty()) return;
  // The search backwards is worth its time only if it can find much more, and this load is why.
  const uint64_t sources = now->source_count();
  const auto is_much_more = [&](uint64_t vertices) {
    // A program among many reaches a small part of all, which is no mistake.
    const uint64_t factor = now->reachable() <= sources ? 2 : 100;
    return 2 * vertices > now->vertices() && vertices + sources > factor * now->reachable();
  };
  const auto found =
      client.LookUp(graph, {now->sources().begin(), now->sources().end()},
                    {.max_similar = kMostSimilar,
                     .count_ancestors = edges > now->edges() / 2 && is_much_more(now->vertices())});
  if (!found.ok()) return;
  WarnOfLoneSources(*found);
  if (is_much_more(found->ancestors())) {
    PrintNote(
        fmt::format("warning: most edges seem to point the other way: of {}, {} can be reached, "
                    "but {} would be "
                    "with --reverse",
                    Counted(now->vertices(), "vertex"), FormatCount(now->reachable()),
                    FormatCount(found->ancestors())));
  }
}

void HintAtCyclesOnTop(const Client& client, const std::string& graph) {
  const absl::StatusOr<v1::Graph> now = client.GetGraph(graph);
  if (!now.ok() || now->reachable() == now->vertices()) return;
  PrintNote(fmt::format(
      "warning: these sources miss {} in or behind cycles that nothing else leads to; `reach "
      "cycles` shows cycles, and --source can name their members",
      Counted(now->vertices() - now->reachable(), "vertex")));
}

}  // namespace reach::cli
