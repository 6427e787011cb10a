#ifndef SERVER_QUESTIONS_NEIGHBORS_H_
#define SERVER_QUESTIONS_NEIGHBORS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "server/questions/paging.h"

namespace reachd {

// The vertices that one has edges to, or from.
struct NeighborQuestion {
  struct Answer {
    VertexPage page;
    std::vector<uint64_t> copies;
    uint64_t total = 0;
    bool unknown = false;
  };

  Begun<Answer> Begin(Asking& asking) const {
    const Digraph& graph = asking.engine.graph();
    const VertexId v = asking.engine.Find(vertex);
    const auto edge_to = [v, toward = direction](VertexId w) { return Edge{v, w}.Toward(toward); };
    const auto make_scan = [&] {
      return [v, toward = direction](Walker& walker, Selection::Offer offer) {
        for (ListScan scan(walker.version(), {&v, 1}, toward); !scan.is_done();) {
          RETURN_IF_ERROR(walker.Poll());
          const std::span<const Edge> steps = scan.Next();
          const GraphVersion::Slice slice(walker.version());
          for (const Edge step : steps) slice.PrefetchName(step.head);
          for (const Edge step : steps) offer(step.head, slice.NameOf(step.head));
        }
        return walker.version().Check();
      };
    };
    ASSIGN_OR_RETURN(
        auto begun, BeginPage(asking, page,
                              {.key = (direction == Direction::kForward ? "from " : "to ") + vertex,
                               .contains = [&](VertexId w) { return graph.HasEdge(edge_to(w)); },
                               .make_scan = make_scan,
                               .use = GraphVersion::Use{.forward = true}.With(direction)}));

    // `copies` is the graph, or a slice of the version.
    const auto answer = [edge_to, v, total = graph.lists(direction).size(v)](VertexPage found,
                                                                             const auto& copies) {
      Answer whole{.page = std::move(found), .total = total, .unknown = v == kNoVertex};
      for (const VertexId w : whole.page.slots)
        whole.copies.push_back(1 + copies.ExtraCopies(edge_to(w)));
      return whole;
    };
    if (auto* found = std::get_if<VertexPage>(&begun))
      return answer(std::move(*found), asking.engine.shared());
    auto& [first_walker, first_run] = std::get<LongRead<VertexPage>>(begun);
    return LongRead<Answer>{
        std::move(first_walker),
        [answer, run = std::move(first_run)](Walker& walker) mutable -> absl::StatusOr<Answer> {
          ASSIGN_OR_RETURN(VertexPage found, run(walker));
          Answer whole = answer(std::move(found), GraphVersion::Slice(walker.version()));
          RETURN_IF_ERROR(walker.version().Check());
          return whole;
        }};
  }

  std::string vertex;
  Direction direction = Direction::kForward;
  PageRequest page;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_NEIGHBORS_H_
