#ifndef SERVER_QUESTIONS_KIND_LIST_H_
#define SERVER_QUESTIONS_KIND_LIST_H_

#include <algorithm>
#include <string>
#include <vector>

#include "server/questions/question.h"

namespace reachd {

// How many edges have each kind.
struct KindListQuestion {
  struct Count {
    std::string kind;
    uint64_t edges;
  };
  using Answer = std::vector<Count>;

  static Begun<Answer> Begin(Asking& asking) {
    const KindTable& kinds = asking.engine.kinds();
    Answer counts;
    for (size_t id = 0; id < kinds.names()->size(); ++id) {
      if (kinds.edges(id) > 0) counts.push_back({(*kinds.names())[id], kinds.edges(id)});
    }
    std::ranges::sort(counts, [](const Count& a, const Count& b) {
      return a.edges != b.edges ? a.edges > b.edges : a.kind < b.kind;
    });
    return counts;
  }
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_KIND_LIST_H_
