#ifndef SERVER_QUESTIONS_WALKER_H_
#define SERVER_QUESTIONS_WALKER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/errors.h"
#include "reach/vertex_list.h"
#include "server/engine/graph_version.h"
#include "server/engine/transaction.h"
#include "server/graph/slot_bits.h"
#include "server/memory/limit.h"

namespace reachd {

// Copies out the neighbors of a row of vertices, a slice at a time.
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
  uint32_t piece_ = 0;  // Of the first.
  std::vector<Edge> steps_;
};

absl::Status AddNames(const GraphVersion& version, std::span<const VertexId> vertices,
                      reach::VertexList& names);

struct Closure {
  bool Add(VertexId v) { return slots.Insert(v) && (members.push_back(v), true); }

  SlotBits slots;
  std::pmr::vector<VertexId> members;  // The nearest first.
};

// How one long read goes over a graph: at one version, from one origin, in short slices, for as
// long as its caller wants, and within the server's memory. For one thread at a time.
class Walker {
 public:
  Walker(std::shared_ptr<const GraphVersion> version, Origin origin,
         Interruption interruption = absl::OkStatus, uint64_t max_memory = UINT64_MAX)
      : version_(std::move(version)),
        origin_(origin),
        interruption_(std::move(interruption)),
        max_memory_(max_memory) {}

  // The same read, forwards on another version; or with another reason to end.
  Walker At(std::shared_ptr<const GraphVersion> version) const {
    return {std::move(version), {}, interruption_, max_memory_};
  }
  Walker Until(Interruption interruption) const {
    return {version_, origin_, std::move(interruption), max_memory_};
  }

  const GraphVersion& version() const { return *version_; }
  Origin origin() const { return origin_; }
  Direction ahead() const { return origin_.direction; }
  Direction behind() const { return Opposite(origin_.direction); }
  uint64_t steps() const { return steps_; }

  absl::Status Poll() const { return interruption_(); }

  // Keeps room until the walker ends. What the read then allocates goes on account().
  absl::Status Reserve(uint64_t bytes);
  Account& account() const { return version_->commons()->reads; }

  // The read must end with the result. It is then run again, once the turnstile is free.
  absl::Status Await(Turnstile& turnstile) {
    awaited_ = &turnstile;
    return absl::UnavailableError("");
  }
  Turnstile* TakeAwaited() { return std::exchange(awaited_, nullptr); }

  // Calls `visit` with each step of a ListScan, until it returns false.
  template <typename Visit>
  absl::Status ForEachStep(std::span<const VertexId> vertices, Direction direction, Visit visit) {
    for (ListScan scan(*version_, vertices, direction); !scan.is_done();) {
      RETURN_IF_ERROR(Poll());
      for (const Edge step : scan.Next()) {
        ++steps_;
        if (!visit(step)) return version_->Check();
      }
    }
    return version_->Check();
  }

  // Just `from`, or for kNoVertex the origin's sources.
  absl::StatusOr<std::vector<VertexId>> Starts(VertexId from = kNoVertex);

  // The seeds, and all that they lead to in up to `depth` steps, without leaving `within` if that
  // is given.
  absl::StatusOr<Closure> ClosureOf(std::span<const VertexId> seeds, Direction direction,
                                    uint64_t depth = UINT64_MAX, const SlotBits* within = nullptr);

  absl::StatusOr<reach::VertexList> NamesOf(std::span<const VertexId> vertices);

 private:
  std::shared_ptr<const GraphVersion> version_;
  Origin origin_;
  Interruption interruption_;
  uint64_t max_memory_;
  std::vector<Reservation> reservations_;
  Turnstile* awaited_ = nullptr;
  uint64_t steps_ = 0;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_WALKER_H_
