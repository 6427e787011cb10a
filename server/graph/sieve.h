#ifndef SERVER_GRAPH_SIEVE_H_
#define SERVER_GRAPH_SIEVE_H_

#include <algorithm>
#include <span>

#include "server/graph/edge.h"
#include "server/graph/marks.h"

namespace reachd {

// Decides which edges count, for views and questions alike.
struct Sieve {
  // By their kinds alone.
  bool Admits(Share share) const { return !hidden[share.kind()]; }
  bool Admits(std::span<const Share> state) const {
    return std::ranges::any_of(state, [this](Share share) { return Admits(share); });
  }

  // `kind` is that of its payload.
  bool Passes(Edge edge, KindId kind) const {
    if (marks != nullptr && marks->Hides(edge)) return false;
    if (kind == kSeeRecord) [[unlikely]]
      return hidden.none() || Admits(records->RecordOf(edge));
    return !hidden[kind] || edge.tail == root || edge.head == root;
  }
  // Whether a path may start at `v`, or go on from it.
  bool Passes(VertexId v) const { return marks == nullptr || !marks->Isolates(v); }

  const EdgeRecords* records = nullptr;
  KindSet hidden;                // An edge needs some other kind.
  VertexId root = kNoVertex;     // Its links are no edges, and have no kind.
  const Marks* marks = nullptr;  // Null if what is down counts too.
};

}  // namespace reachd

#endif  // SERVER_GRAPH_SIEVE_H_
