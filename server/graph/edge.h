#ifndef SERVER_GRAPH_EDGE_H_
#define SERVER_GRAPH_EDGE_H_

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <span>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "server/graph/match.h"
#include "server/graph/vertex_map.h"

// An edge, and what is known about it.
namespace reachd {

enum class Direction : uint8_t { kForward, kBackward };

constexpr Direction Opposite(Direction direction) {
  return direction == Direction::kForward ? Direction::kBackward : Direction::kForward;
}

// Where paths start, and which way they follow the edges.
struct Origin {
  VertexId root = kNoVertex;
  Direction direction = Direction::kForward;
};

struct Edge {
  bool operator==(const Edge&) const = default;
  template <typename Hash>
  friend Hash AbslHashValue(Hash hash, Edge edge) {
    return Hash::combine(std::move(hash), uint64_t{edge.tail} << 32 | edge.head);
  }

  VertexId head_or_none() const { return Select(tail != kNoVertex, head, kNoVertex); }
  Edge Toward(Direction direction) const {
    return direction == Direction::kForward ? *this : Edge{head, tail};
  }

  VertexId tail;
  VertexId head;
};

// A graph numbers the kinds that it has in use. The default one is 0.
using KindId = uint8_t;
using KindSet = std::bitset<256>;

// One kind of one edge. Its *amount* is the copies beyond the first if the graph counts copies, and
// else the deadline in Unix milliseconds, or 0 for none.
class Share {
 public:
  constexpr Share() = default;
  constexpr Share(KindId kind, uint64_t amount) : word_(amount << 8 | kind) {}
  bool operator==(const Share&) const = default;

  KindId kind() const { return static_cast<KindId>(word_); }
  uint64_t amount() const { return word_ >> 8; }

 private:
  uint64_t word_ = 0;
};

// All kinds of an edge, in no particular order; none if it is absent.
using EdgeState = absl::InlinedVector<Share, 2>;

// An edge's entries in the neighbor lists carry a Share, their *payload*. For most edges that is
// all there is to know. The others have a *record* with their state: those with copies, and those
// whose payload has this kind.
inline constexpr KindId kSeeRecord = 255;

// The records of a graph, or of a version of it.
class EdgeRecords {
 public:
  virtual std::span<const Share> RecordOf(Edge edge) const = 0;  // Empty if it has none.
  virtual bool has_copies() const = 0;

  EdgeState StateFrom(Edge edge, Share payload) const {
    if (payload.kind() != kSeeRecord && !has_copies()) return {payload};
    const std::span<const Share> record = RecordOf(edge);
    return record.empty() ? EdgeState{payload} : EdgeState(record.begin(), record.end());
  }

 protected:
  ~EdgeRecords() = default;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_EDGE_H_
