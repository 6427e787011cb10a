#ifndef SERVER_QUESTIONS_NEIGHBORS_H_
#define SERVER_QUESTIONS_NEIGHBORS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "server/questions/edge_kinds.h"
#include "server/questions/graph_image.h"
#include "server/questions/paging.h"

namespace reachd {

// The vertices that one has edges to, or from, be they up or down.
struct NeighborQuestion {
  struct Answer {
    VertexPage page;
    std::vector<EdgeKinds> kinds;  // For each of the page.
    std::vector<bool> down;
    std::optional<uint64_t> total;  // If the graph knows it better than the page.
    bool unknown = false;
    bool counts_copies = false;
  };

  auto MakeScan(Asking& asking, VertexId v, GraphVersion::Use use) const {
    std::optional<GraphImage> whole;
    if (reachable) whole.emplace(GraphImage::Of(asking.engine, asking.view, use));
    if (reachable && asking.algorithm() == nullptr) whole->reachable.reset();
    return [v, toward = direction, wanted = reachable, image = std::move(whole)](
               Walker& walker, Selection::Offer offer) mutable {
      if (image) RETURN_IF_ERROR(image->FindReachable(walker));
      for (ListScan scan = walker.IgnoringMarks().Scan({&v, 1}, toward); !scan.is_done();) {
        RETURN_IF_ERROR(walker.Poll());
        const std::span<const Edge> steps = scan.Next();
        const GraphVersion::Slice slice(walker.version());
        for (const Edge step : steps) slice.PrefetchName(step.head);
        for (const Edge step : steps) {
          if (!image || image->reachable->Contains(step.head) == wanted)
            offer(step.head, slice.NameOf(step.head));
        }
      }
      return walker.version().Check();
    };
  }

  static absl::Status DescribeEdges(const Walker& walker, VertexId v, Direction toward,
                                    Answer& answer) {
    const GraphVersion& version = walker.version();
    std::vector<EdgeState> states(answer.page.slots.size(), {Share()});
    if (version.has_payloads() || version.has_copies()) {
      ASSIGN_OR_RETURN(states, walker.IgnoringMarks().StatesOf(v, toward, answer.page.slots));
    }
    const KindSpeller spell{
        version.kind_names(), version.counts_copies(), {.hidden = walker.outlook().hidden}};
    for (const EdgeState& state : states) answer.kinds.push_back(spell(state));
    for (const VertexId w : answer.page.slots)
      answer.down.push_back(version.IsMarked(Edge{v, w}.Toward(toward)));
    return absl::OkStatus();
  }

  Begun<Answer> Begin(Asking& asking) const {
    const Digraph& graph = asking.engine.graph();
    const VertexId v = asking.engine.Find(vertex);
    const Sieve sieve{&graph, asking.outlook().hidden};
    const auto state_of = [&](VertexId w) { return graph.StateOf(Edge{v, w}.Toward(direction)); };
    const auto use = reachable ? GraphVersion::kBothWays : GraphVersion::Use().With(direction);
    const auto make_scan = [&] { return MakeScan(asking, v, use); };
    ASSIGN_OR_RETURN(auto begun,
                     BeginPage(asking, page,
                               {.key = fmt::format("{} {} {} {} {}", static_cast<int>(direction),
                                                   asking.view.id, reachable ? int{*reachable} : 2,
                                                   sieve.hidden.to_string(), vertex),
                                .contains = [&](VertexId w) { return sieve.Admits(state_of(w)); },
                                .make_scan = make_scan,
                                .use = use}));

    Answer answer{.unknown = v == kNoVertex, .counts_copies = graph.counts_copies()};
    if (sieve.hidden.none() && !reachable) answer.total = graph.lists(direction).size(v);
    if (auto* found = std::get_if<VertexPage>(&begun)) {
      const KindSpeller spell{*asking.engine.kinds().names(), graph.counts_copies(), sieve};
      for (const VertexId w : found->slots) {
        answer.kinds.push_back(spell(state_of(w)));
        answer.down.push_back(graph.marks().Contains(Edge{v, w}.Toward(direction)));
      }
      answer.page = std::move(*found);
      return answer;
    }
    auto& [first_walker, first_run] = std::get<LongRead<VertexPage>>(begun);
    return LongRead<Answer>{std::move(first_walker),
                            [answer, v, toward = direction, run = std::move(first_run)](
                                Walker& walker) mutable -> absl::StatusOr<Answer> {
                              ASSIGN_OR_RETURN(answer.page, run(walker));
                              RETURN_IF_ERROR(DescribeEdges(walker, v, toward, answer));
                              return std::move(answer);
                            }};
  }

  std::string vertex;
  Direction direction = Direction::kForward;
  PageRequest page;
  std::optional<bool> reachable;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_NEIGHBORS_H_
