#ifndef SERVER_ENGINE_WALK_H_
#define SERVER_ENGINE_WALK_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/errors.h"
#include "reach/vertex_list.h"
#include "server/engine/graph_version.h"
#include "server/graph/slot_bits.h"

// Ways to go over a GraphVersion that keep its slices short.
namespace reachd {

// Polled during long work; its error ends the work.
using Interruption = std::function<absl::Status()>;

// Copies out the neighbor lists of a row of vertices, a slice at a time.
class ListScan {
 public:
  ListScan(const GraphVersion& version, std::span<const VertexId> vertices, Direction direction)
      : version_(version), vertices_(vertices), direction_(direction) {}

  bool is_done() const { return vertices_.empty(); }

  // Each has one of the vertices as its tail, and a neighbor as its head, whatever the direction.
  // Valid until the next call.
  std::span<const Edge> Next();

 private:
  const GraphVersion& version_;
  std::span<const VertexId> vertices_;  // Those that are left.
  const Direction direction_;
  size_t position_ = 0;  // In the list of the first.
  std::vector<Edge> steps_;
};

// Calls `visit` with each of those steps, until it returns false.
template <typename Visit>
absl::Status ForEachStep(const GraphVersion& version, std::span<const VertexId> vertices,
                         Direction direction, const Interruption& interruption, Visit visit) {
  for (ListScan scan(version, vertices, direction); !scan.is_done();) {
    RETURN_IF_ERROR(interruption());
    for (const Edge step : scan.Next()) {
      if (!visit(step)) return version.Check();
    }
  }
  return version.Check();
}

struct Closure {
  SlotBits slots;
  std::vector<VertexId> members;  // The nearest first.
};

// The seeds, and all that they lead to in up to `depth` steps, without leaving `within` if that is
// given. Backwards, that may include kRoot.
absl::StatusOr<Closure> ClosureOf(const GraphVersion& version, std::span<const VertexId> seeds,
                                  Direction direction, const Interruption& interruption,
                                  uint64_t depth = UINT64_MAX, const SlotBits* within = nullptr);

absl::StatusOr<Closure> SourcesOf(const GraphVersion& version, Origin origin,
                                  const Interruption& interruption);

absl::Status AddNames(const GraphVersion& version, std::span<const VertexId> vertices,
                      reach::VertexList& names);

}  // namespace reachd

#endif  // SERVER_ENGINE_WALK_H_
