#include "server/engine/look_up.h"

#include "server/engine/similar_names.h"

namespace reachd {
namespace {

constexpr size_t kMostNamesMatched = 5;

void FindSimilar(const Engine& engine, size_t most, std::vector<VertexFacts>& vertices) {
  std::vector<std::pair<VertexFacts*, SimilarNames>> matches;
  for (VertexFacts& vertex : vertices) {
    if (vertex.successors + vertex.predecessors == 0 && matches.size() < kMostNamesMatched)
      matches.emplace_back(&vertex, SimilarNames(vertex.name, most));
  }
  if (matches.empty() || !engine.names().has_text()) return;
  for (VertexId v = kFirstUserVertex; v < engine.graph().slots().size(); ++v) {
    const reach::Vertex name = engine.names().NameOf(v);
    if (name.is_integer()) continue;
    for (auto& [vertex, similar] : matches) similar.Offer(name.name());
  }
  for (auto& [vertex, similar] : matches) vertex->similar = similar.Best();
}

uint64_t CountAncestors(const Engine& engine, const std::vector<std::string>& vertices) {
  VertexMarks seen(engine.graph().slots());
  seen.Insert(kNoVertex);
  seen.Insert(kRoot);
  for (const std::string& vertex : vertices) seen.Insert(engine.names().Find(vertex));
  for (size_t next = 0; next < seen.size(); ++next) {
    for (const VertexId v : engine.graph().Predecessors(seen.members()[next])) seen.Insert(v);
  }
  return seen.size() - 2;
}

}  // namespace

LookUpAnswer LookUp(const Engine& engine, const LookUpQuestion& question) {
  LookUpAnswer answer;
  const Digraph& graph = engine.graph();
  for (const std::string& name : question.vertices) {
    const VertexId v = engine.names().Find(name);
    answer.vertices.push_back(
        {.name = name,
         .exists = v != kNoVertex,
         .successors = graph.Successors(v).size(),
         .predecessors = graph.Predecessors(v).size() - (graph.HasEdge(kRoot, v) ? 1 : 0)});
  }
  if (question.max_similar > 0) FindSimilar(engine, question.max_similar, answer.vertices);
  if (question.count_ancestors) answer.ancestors = CountAncestors(engine, question.vertices);
  return answer;
}

}  // namespace reachd
