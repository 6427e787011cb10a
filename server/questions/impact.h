#ifndef SERVER_QUESTIONS_IMPACT_H_
#define SERVER_QUESTIONS_IMPACT_H_

#include <algorithm>
#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "server/questions/dominators.h"

namespace reachd {

// How many vertices hang on each.
struct ImpactQuestion {
  struct Impact {
    std::string vertex;
    uint64_t lost = 0;
    bool unknown = false;
  };
  using Answer = std::vector<Impact>;  // The largest first, and equal ones by name.

  size_t bytes() const { return BytesOfNames(vertices); }

  Begun<Answer> Begin(Asking& asking) const {
    std::vector<std::pair<std::string, VertexId>> asked;
    for (const std::string& name : std::set(vertices.begin(), vertices.end()))
      asked.emplace_back(name, asking.engine.Find(name));
    return asking.Later<Answer>(
        GraphVersion::kBothWays,
        [asked = std::move(asked), count = top,
         lazy = LazyDominators::Of(asking)](Walker& walker) -> absl::StatusOr<Answer> {
          ASSIGN_OR_RETURN(const Dominators* tree, lazy->Get(walker));
          Answer impacts;
          if (asked.empty()) RETURN_IF_ERROR(AddTopOfAll(*tree, walker, count, impacts));
          for (const auto& [name, v] : asked)
            impacts.push_back({name, tree->Impact(v), v == kNoVertex});
          KeepFirst(count, impacts);
          return impacts;
        });
  }

  static void KeepFirst(uint64_t count, Answer& impacts) {
    const auto end =
        impacts.begin() + static_cast<ptrdiff_t>(std::min<uint64_t>(count, impacts.size()));
    std::ranges::partial_sort(impacts, end, [](const Impact& a, const Impact& b) {
      return a.lost != b.lost ? a.lost > b.lost : a.vertex < b.vertex;
    });
    impacts.erase(end, impacts.end());
  }

  // Only the vertices that can be among the first `count` have their names looked up.
  static absl::Status AddTopOfAll(const Dominators& tree, Walker& walker, uint64_t count,
                                  Answer& impacts) {
    constexpr size_t kNamesAtOnce = 1024;
    RETURN_IF_ERROR(walker.Reserve(std::min(count, tree.reachable().size()) * 2 * sizeof(Impact)));
    std::vector<VertexId> slots(tree.reachable().begin(), tree.reachable().end());
    if (count < slots.size()) {
      const auto last = slots.begin() + static_cast<ptrdiff_t>(count - 1);
      std::ranges::nth_element(slots, last, std::greater(),
                               [&tree](VertexId v) { return tree.Impact(v); });
      std::erase_if(slots, [&tree, least = tree.Impact(*last)](VertexId v) {
        return tree.Impact(v) < least;
      });
    }
    for (size_t first = 0; first < slots.size(); first += kNamesAtOnce) {
      RETURN_IF_ERROR(walker.Poll());
      const auto stretch =
          std::span(slots).subspan(first, std::min(kNamesAtOnce, slots.size() - first));
      reach::VertexList names;
      RETURN_IF_ERROR(AddNames(walker.version(), stretch, names));
      for (size_t i = 0; i < names.size(); ++i)
        impacts.push_back({names[i].ToString(), tree.Impact(stretch[i])});
      if (impacts.size() / 2 > count) KeepFirst(count, impacts);
    }
    return absl::OkStatus();
  }

  std::vector<std::string> vertices;
  uint64_t top = 0;  // At least 1.
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_IMPACT_H_
