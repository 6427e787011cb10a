#ifndef SERVER_QUESTIONS_WALKER_H_
#define SERVER_QUESTIONS_WALKER_H_

#include <algorithm>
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

// How a read sees a graph: from where, without which kinds, and whether without what is down.
struct Outlook {
  Sieve SieveOn(const GraphVersion& version) const {
    return {&version, hidden, origin.root, minds_marks ? version.marks() : nullptr};
  }

  Origin origin;
  KindSet hidden;
  bool minds_marks = true;
};

// Copies out the neighbors of a row of vertices, a slice at a time.
class ListScan {
 public:
  ListScan(const GraphVersion& version, const Outlook& outlook, std::span<const VertexId> vertices,
           Direction direction)
      : version_(version),
        sieve_(outlook.SieveOn(version)),
        vertices_(vertices),
        direction_(direction) {}

  bool is_done() const { return vertices_.empty(); }

  // Each has one of the vertices as its tail, and a neighbor as its head, whatever the direction.
  // Valid until the next call.
  // `states` gets the whole state of each, if it is given; backwards, without most deadlines.
  std::span<const Edge> Next(std::vector<EdgeState>* states = nullptr);

  // The same, but just the heads and in no order, which is several times as fast. They lie in
  // `room`.
  std::span<VertexId> NextHeads(GraphVersion::Slice::Room& room);

 private:
  const Sieve* SieveIfNeeded() const {
    return sieve_.hidden.any() || sieve_.marks != nullptr ? &sieve_ : nullptr;
  }

  const GraphVersion& version_;
  const Sieve sieve_;
  std::span<const VertexId> vertices_;  // Those that are left.
  const Direction direction_;
  uint32_t piece_ = 0;  // Of the first.
  std::vector<Edge> steps_;
};

absl::Status AddNames(const GraphVersion& version, std::span<const VertexId> vertices,
                      reach::VertexList& names);

inline void KeepDistinct(std::vector<VertexId>& vertices) {
  std::ranges::sort(vertices);
  vertices.erase(std::unique(vertices.begin(), vertices.end()), vertices.end());
}

struct Closure {
  bool Add(VertexId v) { return slots.Insert(v) && (members.push_back(v), true); }

  SlotBits slots;
  std::pmr::vector<VertexId> members;  // The nearest first.
};

// How one long read goes over a graph: at one version, with one outlook, in short slices, for as
// long as its caller wants, and within the server's memory. For one thread at a time.
class Walker {
 public:
  Walker(std::shared_ptr<const GraphVersion> version, const Outlook& outlook,
         Interruption interruption = absl::OkStatus, uint64_t max_memory = UINT64_MAX)
      : version_(std::move(version)),
        outlook_(outlook),
        interruption_(std::move(interruption)),
        max_memory_(max_memory) {}

  // The same read, forwards on another version; with another outlook; or with another reason to
  // end.
  Walker At(std::shared_ptr<const GraphVersion> version, const KindSet& hidden) const {
    return {std::move(version), {{}, hidden}, interruption_, max_memory_};
  }
  Walker With(const Outlook& outlook) const {
    return {version_, outlook, interruption_, max_memory_};
  }
  Walker IgnoringMarks() const { return With({outlook_.origin, outlook_.hidden, false}); }
  Walker Until(Interruption interruption) const {
    return {version_, outlook_, std::move(interruption), max_memory_};
  }
  Walker AtAnyLimit() const { return {version_, outlook_, interruption_}; }  // Of memory.

  const GraphVersion& version() const { return *version_; }
  const Outlook& outlook() const { return outlook_; }
  Origin origin() const { return outlook_.origin; }
  Direction ahead() const { return origin().direction; }
  Direction behind() const { return Opposite(origin().direction); }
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

  ListScan Scan(std::span<const VertexId> vertices, Direction direction) const {
    return {*version_, outlook_, vertices, direction};
  }

  // Calls `visit` with each step of a ListScan, until it returns false.
  template <typename Visit>
  absl::Status ForEachStep(std::span<const VertexId> vertices, Direction direction, Visit visit) {
    for (ListScan scan = Scan(vertices, direction); !scan.is_done();) {
      RETURN_IF_ERROR(Poll());
      for (const Edge step : scan.Next()) {
        ++steps_;
        if (!visit(step)) return version_->Check();
      }
    }
    return version_->Check();
  }

  // Just `from`, or for kNoVertex the origin's sources; if a path may start there.
  absl::StatusOr<std::vector<VertexId>> Starts(VertexId from = kNoVertex);

  // The seeds, and all that they lead to in up to `depth` steps, without leaving `within` if that
  // is given.
  absl::StatusOr<Closure> ClosureOf(std::span<const VertexId> seeds, Direction direction,
                                    uint64_t depth = UINT64_MAX, const SlotBits* within = nullptr);

  absl::StatusOr<reach::VertexList> NamesOf(std::span<const VertexId> vertices);

  // Of the edges between `v` and some of its neighbors, in their order.
  absl::StatusOr<std::vector<EdgeState>> StatesOf(VertexId v, Direction direction,
                                                  std::span<const VertexId> neighbors);

 private:
  std::shared_ptr<const GraphVersion> version_;
  Outlook outlook_;
  Interruption interruption_;
  uint64_t max_memory_;
  std::vector<Reservation> reservations_;
  Turnstile* awaited_ = nullptr;
  uint64_t steps_ = 0;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_WALKER_H_
