#include "server/engine/look_up.h"

#include <algorithm>

#include "server/engine/graph_image.h"
#include "server/engine/similar_names.h"

namespace reachd {
namespace {

constexpr size_t kMostNamesMatched = 5;

bool HasNoEdge(const VertexFacts& vertex) { return vertex.successors + vertex.predecessors == 0; }

absl::Status FindSimilar(const GraphImage& image, size_t most, const Interruption& interruption,
                         std::vector<VertexFacts>& vertices) {
  std::vector<std::pair<VertexFacts*, SimilarNames>> matches;
  for (VertexFacts& vertex : vertices) {
    if (HasNoEdge(vertex) && matches.size() < kMostNamesMatched)
      matches.emplace_back(&vertex, SimilarNames(vertex.name, most));
  }
  for (VertexReader reader(image, Listing::kAll); !reader.is_done();) {
    reach::VertexList names;
    RETURN_IF_ERROR(interruption());
    RETURN_IF_ERROR(reader.AddNextNames(names));
    for (size_t i = 0; i < names.size(); ++i) {
      if (names[i].is_integer()) continue;
      for (auto& [vertex, similar] : matches) similar.Offer(names[i].name());
    }
  }
  for (auto& [vertex, similar] : matches) vertex->similar = similar.Best();
  return absl::OkStatus();
}

}  // namespace

BegunRead<LookUpAnswer> BeginLookUp(Engine& engine, const LookUpQuestion& question) {
  LookUpAnswer answer;
  std::vector<VertexId> seeds = {kRoot};
  const Digraph& graph = engine.graph();
  for (const std::string& name : question.vertices) {
    const VertexId v = engine.Find(name);
    if (v != kNoVertex) seeds.push_back(v);
    answer.vertices.push_back(
        {.name = name,
         .exists = v != kNoVertex,
         .successors = graph.Successors(v).size(),
         .predecessors = graph.Predecessors(v).size() - (graph.HasEdge(kRoot, v) ? 1 : 0)});
  }
  const bool may_match =
      engine.names().has_text() && std::ranges::any_of(answer.vertices, HasNoEdge);
  const size_t most = may_match ? question.max_similar : 0;
  const bool counts = question.count_ancestors;
  if (most == 0 && !counts) return answer;
  return LongRead<LookUpAnswer>(
      [=, image = GraphImage::Of(engine, {.backward = counts})](
          const Interruption& interruption) mutable -> absl::StatusOr<LookUpAnswer> {
        if (most > 0) RETURN_IF_ERROR(FindSimilar(image, most, interruption, answer.vertices));
        if (counts) {
          ASSIGN_OR_RETURN(const Closure ancestors,
                           ClosureOf(*image.version, seeds, Direction::kBackward, interruption));
          answer.ancestors = ancestors.members.size() - 1;
        }
        return std::move(answer);
      });
}

}  // namespace reachd
