#include "server/questions/walker.h"

#include <algorithm>

namespace reachd {
namespace {

// So many cache misses take some ten microseconds, if they overlap.
constexpr size_t kLookUpsPerSlice = 256;
constexpr size_t kStepsPerSlice = 2048;
constexpr size_t kAhead = 16;

}  // namespace

std::span<const Edge> ListScan::Next(std::vector<EdgeState>* states) {
  steps_.clear();
  if (states != nullptr) states->clear();
  const Sieve* sieve = SieveIfNeeded();
  const GraphVersion::Slice slice(version_);
  for (size_t i = 0; i < kLookUpsPerSlice && !is_done() && steps_.size() < kStepsPerSlice; ++i) {
    if (vertices_.size() > kAhead) slice.PrefetchList(vertices_[kAhead], direction_);
    auto [neighbors, is_last, buckets] = slice.PieceOf(vertices_[0], direction_, piece_++, sieve);
    for (const VertexId w : neighbors) {
      steps_.push_back({vertices_[0], w});
      if (states != nullptr) [[unlikely]]
        states->push_back(
            version_.StateFrom(steps_.back().Toward(direction_), neighbors.payload()));
    }
    if (!is_last) continue;
    vertices_ = vertices_.subspan(1);
    piece_ = 0;
  }
  return steps_;
}

std::span<VertexId> ListScan::NextHeads(GraphVersion::Slice::Room& room) {
  const GraphVersion::Slice slice(version_);
  return std::span(room).first(
      slice.CopyNeighbors(vertices_, piece_, direction_, SieveIfNeeded(), room));
}

absl::Status AddNames(const GraphVersion& version, std::span<const VertexId> vertices,
                      reach::VertexList& names) {
  for (size_t first = 0; first < vertices.size(); first += kLookUpsPerSlice) {
    const GraphVersion::Slice slice(version);
    for (size_t i = first; i < std::min(first + kLookUpsPerSlice, vertices.size()); ++i) {
      if (i + kAhead < vertices.size()) slice.PrefetchName(vertices[i + kAhead]);
      names.Add(slice.NameOf(vertices[i]));
    }
  }
  return version.Check();
}

absl::Status Walker::Reserve(uint64_t bytes) {
  ASSIGN_OR_RETURN(reservations_.emplace_back(), reachd::Reserve(account(), max_memory_, bytes));
  return absl::OkStatus();
}

absl::StatusOr<std::vector<VertexId>> Walker::Starts(VertexId from) {
  if (from != kNoVertex) return std::vector(outlook_.SieveOn(*version_).Passes(from) ? 1 : 0, from);
  std::vector<VertexId> sources;
  RETURN_IF_ERROR(ForEachStep({&outlook_.origin.root, 1}, ahead(),
                              [&](Edge step) { return sources.push_back(step.head), true; }));
  return sources;
}

absl::StatusOr<Closure> Walker::ClosureOf(std::span<const VertexId> seeds, Direction direction,
                                          uint64_t depth, const SlotBits* within) {
  RETURN_IF_ERROR(Reserve((sizeof(VertexId) + 1) * version_->slot_count()));
  Closure closure{{version_->slot_count(), account()}, std::pmr::vector<VertexId>(&account())};
  closure.members.reserve(version_->slot_count());            // So a level stays where it is.
  if (within != nullptr) closure.slots.FlipOutside(*within);  // So those pass for seen.
  for (const VertexId seed : seeds) closure.Add(seed);
  GraphVersion::Slice::Room room;
  for (size_t done = 0; done < closure.members.size() && depth > 0; --depth) {
    const std::span<const VertexId> level = std::span(closure.members).subspan(done);
    done += level.size();
    for (ListScan scan = Scan(level, direction); !scan.is_done();) {
      RETURN_IF_ERROR(Poll());
      std::span<VertexId> heads = scan.NextHeads(room);
      steps_ += heads.size();
      heads = closure.slots.InsertAll(heads);
      closure.members.insert(closure.members.end(), heads.begin(), heads.end());
    }
  }
  if (within != nullptr) closure.slots.FlipOutside(*within);
  RETURN_IF_ERROR(version_->Check());
  return closure;
}

absl::StatusOr<reach::VertexList> Walker::NamesOf(std::span<const VertexId> vertices) {
  RETURN_IF_ERROR(Reserve(vertices.size() * version_->mean_name_bytes()));
  reach::VertexList names;
  names.Reserve(vertices.size());
  RETURN_IF_ERROR(AddNames(*version_, vertices, names));
  return names;
}

absl::StatusOr<std::vector<EdgeState>> Walker::StatesOf(VertexId v, Direction direction,
                                                        std::span<const VertexId> neighbors) {
  absl::flat_hash_map<VertexId, size_t> missing;
  for (const VertexId w : neighbors) missing.emplace(w, missing.size());
  std::vector<EdgeState> found(neighbors.size());
  std::vector<EdgeState> states;
  for (ListScan scan = Scan({&v, 1}, direction); !scan.is_done() && !missing.empty();) {
    RETURN_IF_ERROR(Poll());
    const std::span<const Edge> steps = scan.Next(&states);
    for (size_t i = 0; i < steps.size(); ++i) {
      if (const auto place = missing.extract(steps[i].head))
        found[place.mapped()] = std::move(states[i]);
    }
  }
  RETURN_IF_ERROR(version_->Check());
  return found;
}

}  // namespace reachd
