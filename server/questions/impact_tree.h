#ifndef SERVER_QUESTIONS_IMPACT_TREE_H_
#define SERVER_QUESTIONS_IMPACT_TREE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "server/questions/dominators.h"

namespace reachd {

// The top of the dominator tree, or of a part of it.
struct ImpactTreeQuestion {
  struct Node {
    std::string vertex;
    uint64_t lost = 0;
    uint32_t parent = 0;
    uint64_t children = 0;
  };
  struct Answer {
    std::vector<Node> nodes;
    std::optional<std::string> above;
    bool unknown = false;
  };

  Begun<Answer> Begin(Asking& asking) const {
    const VertexId top = vertex ? asking.engine.Find(*vertex) : asking.view.origin.root;
    if (top == kNoVertex) return Answer{.unknown = true};
    return asking.Later<Answer>(
        GraphVersion::kBothWays,
        [*this, top, lazy = LazyDominators::Of(asking)](Walker& walker) -> absl::StatusOr<Answer> {
          ASSIGN_OR_RETURN(const Dominators* tree, lazy->Get(walker));
          return tree->Impact(top) == 0 ? Answer() : Under(top, *tree, walker);
        });
  }

  absl::StatusOr<Answer> Under(VertexId top, const Dominators& tree, Walker& walker) const {
    const size_t unnamed = vertex ? 0 : 1;  // The root.
    Answer answer{{{.lost = tree.Impact(top) - unnamed}}};
    std::vector<VertexId> slots = {top};
    size_t first = 0;  // Of the lowest level.
    for (uint32_t level = 0; first < slots.size(); ++level) {
      const auto children = tree.ChildrenOf(std::span(slots).subspan(first), width);
      for (size_t i = 0; i < children.counts.size(); ++i)
        answer.nodes[first + i].children = children.counts[i];
      const size_t parents = std::exchange(first, slots.size());
      if (level == depth) break;
      for (const auto& [v, parent] : children.largest) {
        slots.push_back(v);
        answer.nodes.push_back(
            {.lost = tree.Impact(v), .parent = static_cast<uint32_t>(parents + parent)});
      }
    }
    if (tree.Above(top) != kNoVertex) slots.push_back(tree.Above(top));
    ASSIGN_OR_RETURN(const auto names, walker.NamesOf(std::span(slots).subspan(unnamed)));
    for (size_t i = unnamed; i < slots.size(); ++i)
      (i < answer.nodes.size() ? answer.nodes[i].vertex : answer.above.emplace()) =
          names[i - unnamed].ToString();
    return answer;
  }

  std::optional<std::string> vertex;
  uint32_t depth = 0;
  uint32_t width = 1;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_IMPACT_TREE_H_
