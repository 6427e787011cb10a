#include "server/questions/open_pairs.h"

#include <algorithm>

#include "server/questions/shortest_path.h"

namespace reachd {
namespace {

// On a copy of the graph, where an index can grow as the writer's would have.
absl::Status AnswerOnCopy(Walker& walker, std::span<const OpenPair> pairs,
                          std::vector<uint8_t>& reachable) {
  Digraph copy(walker.account());
  std::vector<VertexId> slots(walker.version().slot_count() - 1);
  for (VertexId& v : slots) copy.AddVertex(v = copy.TakeSlot());
  RETURN_IF_ERROR(walker.ForEachStep(slots, Direction::kForward,
                                     [&copy](Edge edge) { return copy.InsertEdge(edge); }));
  Workshop shop(copy);
  PairIndex index(shop, [&walker](size_t bytes) { return walker.Reserve(bytes).ok(); });
  for (const OpenPair& pair : pairs) {
    GiveWay();
    RETURN_IF_ERROR(walker.Poll());
    reachable[pair.position] =
        index.Leads(pair.ends.tail, pair.ends.head, UINT64_MAX) == true ? 1 : 0;
  }
  return absl::OkStatus();
}

// One by one, until that has cost as much as a copy and seems to go on so.
absl::Status AnswerAtOneVersion(Walker walker, std::span<const OpenPair> pairs,
                                std::vector<uint8_t>& reachable) {
  const size_t slots = walker.version().slot_count();
  const size_t edges = walker.version().edge_count();
  for (size_t i = 0, steps = 0; i < pairs.size(); ++i) {
    if (steps > slots + edges && pairs.size() > 2 * i &&
        walker.Reserve(80 * slots + 24 * edges).ok()) {
      return AnswerOnCopy(walker, pairs.subspan(i), reachable);
    }
    const auto [from, to] = pairs[i].ends;
    ASSIGN_OR_RETURN(const bool leads, Leads(walker, from, to, &steps));
    reachable[pairs[i].position] = leads ? 1 : 0;
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status AnswerOpenPairs(const Walker& walker, std::span<const OpenPair> pairs,
                             std::vector<uint8_t>& reachable) {
  while (!pairs.empty()) {
    const auto end = std::ranges::find_if(
        pairs, [&](const OpenPair& pair) { return pair.version != pairs[0].version; });
    RETURN_IF_ERROR(AnswerAtOneVersion(walker.At(pairs[0].version, pairs[0].hidden),
                                       {pairs.begin(), end}, reachable));
    pairs = {end, pairs.end()};
  }
  return absl::OkStatus();
}

}  // namespace reachd
