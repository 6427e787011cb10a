#ifndef SERVER_QUESTIONS_PATH_H_
#define SERVER_QUESTIONS_PATH_H_

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "server/questions/edge_kinds.h"
#include "server/questions/question.h"
#include "server/questions/shortest_path.h"

namespace reachd {

// The ends of a question about paths. Without `from`, they start at any source of the view, and go
// its way.
struct PathEnds {
  struct Found {
    bool are_known() const { return !unknown && !from_unknown; }

    VertexId from;  // kNoVertex for the sources.
    VertexId to;
    bool unknown;
    bool from_unknown;
  };
  Found Find(const Engine& engine) const {
    const VertexId start = from ? engine.Find(*from) : kNoVertex;
    const VertexId end = engine.Find(to);
    return {start, end, end == kNoVertex, from && start == kNoVertex};
  }

  std::optional<std::string> from;
  std::string to;
};

// Reads the algorithm's tree if that is quick and will do, and else searches.
struct PathQuestion {
  struct Answer {
    PathEnds::Found ends;
    reach::VertexList vertices;    // From its start; none if there is no path.
    std::vector<EdgeKinds> kinds;  // Of the edge that led to each, if they were asked for.
  };

  Begun<Answer> Begin(Asking& asking) const {
    constexpr size_t kLongestOnWriter = 2048;
    const PathEnds::Found found = ends.Find(asking.engine);
    if (!found.are_known()) return Answer{found};
    if (!ends.from && !with_kinds && asking.algorithm() != nullptr &&
        asking.algorithm()->keeps_tree()) {
      Algorithm& algorithm = *asking.algorithm();
      if (!algorithm.Query(found.to)) return Answer{found};
      std::vector<VertexId> path;
      VertexId v = found.to;
      const size_t longest = !shortest || algorithm.Level(v) ? kLongestOnWriter : 0;
      for (; v != asking.view.origin.root && path.size() < longest; v = *algorithm.Parent(v))
        path.push_back(v);
      std::ranges::reverse(path);
      if (v == asking.view.origin.root) return Answer{found, asking.engine.NamesOf(path)};
    }
    return asking.Later<Answer>(
        GraphVersion::kBothWays,
        [found, spells = with_kinds](Walker& walker) -> absl::StatusOr<Answer> {
          ASSIGN_OR_RETURN(auto starts, walker.Starts(found.from));
          ASSIGN_OR_RETURN(const auto path,
                           ShortestPath(walker, {walker, std::move(starts)}, found.to));
          ASSIGN_OR_RETURN(auto names, walker.NamesOf(path));
          ASSIGN_OR_RETURN(auto kinds, KindsAlong(spells ? path : std::vector<VertexId>(), walker));
          return Answer{found, std::move(names), std::move(kinds)};
        });
  }

  static absl::StatusOr<std::vector<EdgeKinds>> KindsAlong(const std::vector<VertexId>& path,
                                                           Walker& walker) {
    const KindSpeller spell{walker.version().kind_names(), walker.version().counts_copies()};
    std::vector<EdgeKinds> kinds(path.size());
    for (size_t i = 1; i < path.size(); ++i) {
      ASSIGN_OR_RETURN(const auto states,
                       walker.StatesOf(path[i - 1], walker.ahead(), {&path[i], 1}));
      kinds[i] = spell(states[0]);
    }
    return kinds;
  }

  PathEnds ends;
  bool shortest = false;
  bool with_kinds = false;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_PATH_H_
