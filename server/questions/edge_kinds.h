#ifndef SERVER_QUESTIONS_EDGE_KINDS_H_
#define SERVER_QUESTIONS_EDGE_KINDS_H_

#include <algorithm>
#include <string>
#include <vector>

#include "server/engine/kind_table.h"
#include "server/graph/lens.h"

namespace reachd {

// One kind of an edge, as users see it.
struct NamedShare {
  std::string kind;
  uint64_t copies = 1;
  uint64_t deadline = 0;
};

// By name.
using EdgeKinds = std::vector<NamedShare>;

// Turns the states of one graph's edges into that, leaving out the kinds that are hidden.
struct KindSpeller {
  EdgeKinds operator()(const EdgeState& state) const {
    EdgeKinds kinds;
    for (const Share share : state) {
      if (!sieve.Admits(share)) continue;
      kinds.push_back({names[share.kind()], counts_copies ? share.amount() + 1 : 1,
                       counts_copies ? 0 : share.amount()});
    }
    std::ranges::sort(kinds, {}, &NamedShare::kind);
    return kinds;
  }

  const KindTable::Names& names;
  bool counts_copies;
  Sieve sieve;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_EDGE_KINDS_H_
