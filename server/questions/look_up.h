#ifndef SERVER_QUESTIONS_LOOK_UP_H_
#define SERVER_QUESTIONS_LOOK_UP_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "server/questions/graph_image.h"
#include "server/questions/similar_names.h"

namespace reachd {

// Whether vertices exist, and which names are close to those that have no edge.
struct LookUpQuestion {
  struct Facts {
    bool has_no_edge() const { return successors + predecessors == 0; }

    std::string name;
    bool exists = false;
    uint64_t successors = 0;
    uint64_t predecessors = 0;
    bool down = false;
    std::vector<std::string> similar;
  };
  struct Answer {
    std::vector<Facts> facts;
    std::optional<uint64_t> ancestors;
  };

  Begun<Answer> Begin(Asking& asking) const {
    const Engine& engine = asking.engine;
    Answer answer;
    std::vector<VertexId> seeds;
    for (const std::string& name : vertices) {
      const VertexId v = engine.Find(name);
      if (v != kNoVertex) seeds.push_back(v);
      answer.facts.push_back({name, v != kNoVertex, engine.graph().out().size(v),
                              engine.graph().in().size(v), engine.graph().marks().IsDown(v)});
    }
    const bool may_match =
        engine.names().has_text() && std::ranges::any_of(answer.facts, &Facts::has_no_edge);
    const size_t most = may_match ? max_similar : 0;
    if (most == 0 && !count_ancestors) return answer;
    const GraphVersion::Use use{.backward = count_ancestors};
    return asking.Later<Answer>(
        use,
        [=, image = GraphImage::Of(asking.engine, asking.view, use)](
            Walker& walker) mutable -> absl::StatusOr<Answer> {
          if (most > 0) RETURN_IF_ERROR(FindSimilar(image, most, walker, answer.facts));
          if (use.backward) {
            ASSIGN_OR_RETURN(const Closure ancestors,
                             walker.IgnoringMarks().ClosureOf(seeds, Direction::kBackward));
            answer.ancestors = ancestors.members.size();
          }
          return std::move(answer);
        });
  }

  static absl::Status FindSimilar(const GraphImage& image, size_t most, const Walker& walker,
                                  std::vector<Facts>& all) {
    constexpr size_t kMostNamesMatched = 5;
    std::vector<std::pair<Facts*, SimilarNames>> matches;
    for (Facts& facts : all) {
      if (facts.has_no_edge() && matches.size() < kMostNamesMatched)
        matches.emplace_back(&facts, SimilarNames(facts.name, most));
    }
    for (VertexReader reader(image, Listing::kAll); !reader.is_done();) {
      reach::VertexList names;
      RETURN_IF_ERROR(walker.Poll());
      RETURN_IF_ERROR(reader.AddNextNames(names));
      for (size_t i = 0; i < names.size(); ++i) {
        if (names[i].is_integer()) continue;
        for (auto& [facts, similar] : matches) similar.Offer(names[i].name());
      }
    }
    for (auto& [facts, similar] : matches) facts->similar = similar.Best();
    return absl::OkStatus();
  }

  std::vector<std::string> vertices;
  size_t max_similar = 0;
  bool count_ancestors = false;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_LOOK_UP_H_
