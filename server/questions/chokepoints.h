#ifndef SERVER_QUESTIONS_CHOKEPOINTS_H_
#define SERVER_QUESTIONS_CHOKEPOINTS_H_

#include <algorithm>
#include <string>
#include <vector>

#include "server/questions/dominators.h"
#include "server/questions/shortest_path.h"

namespace reachd {

// What a vertex hangs on. A few short searches may tell, and then no dominator tree is built.
struct ChokepointsQuestion {
  struct Answer {
    reach::VertexList vertices;
    bool reachable = false;
    bool unknown = false;
  };

  Begun<Answer> Begin(Asking& asking) const {
    const VertexId v = asking.engine.Find(vertex);
    if (v == kNoVertex) return Answer{.unknown = true};
    // A slice has up to a few thousand steps, so this is a fraction of what the tree would take.
    const size_t budget = 16 + (asking.engine.vertex_count() + asking.engine.edge_count()) / 4096;
    return asking.Later<Answer>(
        GraphVersion::kBothWays,
        [v, slices = budget,
         lazy = LazyDominators::Of(asking)](Walker& walker) mutable -> absl::StatusOr<Answer> {
          Walker searcher = walker.Until([&] {
            return slices == 0 || lazy->is_built() ? absl::AbortedError("")
                                                   : (--slices, walker.Poll());
          });
          absl::StatusOr<std::vector<VertexId>> chain = Unavoidable(searcher, v);
          if (absl::IsAborted(chain.status())) {
            ASSIGN_OR_RETURN(const Dominators* tree, lazy->Get(walker));
            chain = tree->Chokepoints(v);
            if (tree->Impact(v) > 0) chain->push_back(v);
          }
          RETURN_IF_ERROR(chain.status());
          if (chain->empty()) return Answer();
          ASSIGN_OR_RETURN(auto names, walker.NamesOf(std::span(*chain).first(chain->size() - 1)));
          return Answer{std::move(names), /*reachable=*/true};
        });
  }

  // The vertices that lie on every path to `v`, with `v` last. Each of one path is tried, and any
  // way around it clears all that it also avoids.
  static absl::StatusOr<std::vector<VertexId>> Unavoidable(Walker& walker, VertexId v) {
    ASSIGN_OR_RETURN(auto sources, walker.Starts());
    const PathStarts starts(walker, std::move(sources));
    ASSIGN_OR_RETURN(std::vector<VertexId> left, ShortestPath(walker, starts, v));
    for (size_t i = 0; i + 1 < left.size();) {
      ASSIGN_OR_RETURN(auto detour, ShortestPath(walker, starts, v, left[i]));
      i += detour.empty() ? 1 : 0;
      if (detour.empty()) continue;
      std::ranges::sort(detour);
      std::erase_if(left, [&detour](VertexId x) { return !std::ranges::binary_search(detour, x); });
    }
    return left;
  }

  std::string vertex;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_CHOKEPOINTS_H_
