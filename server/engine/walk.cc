#include "server/engine/walk.h"

#include <algorithm>

namespace reachd {
namespace {

// So many cache misses take some ten microseconds, if they overlap.
constexpr size_t kLookUpsPerSlice = 256;
constexpr size_t kStepsPerSlice = 2048;
constexpr size_t kAhead = 16;

}  // namespace

std::span<const Edge> ListScan::Next() {
  steps_.clear();
  const GraphVersion::Slice slice(version_);
  for (size_t i = 0; i < kLookUpsPerSlice && !is_done() && steps_.size() < kStepsPerSlice; ++i) {
    if (vertices_.size() > kAhead) slice.PrefetchNeighbors(vertices_[kAhead], direction_);
    const std::span<const VertexId> list = slice.Neighbors(vertices_[0], direction_);
    const size_t end = std::min(list.size(), position_ + kStepsPerSlice);
    for (; position_ < end; ++position_) steps_.push_back({vertices_[0], list[position_]});
    if (end < list.size()) break;
    vertices_ = vertices_.subspan(1);
    position_ = 0;
  }
  return steps_;
}

absl::StatusOr<Closure> ClosureOf(const GraphVersion& version, std::span<const VertexId> seeds,
                                  Direction direction, const Interruption& interruption,
                                  uint64_t depth, const SlotBits* within) {
  Closure closure{SlotBits(version.slot_count())};
  const auto visit = [&](Edge step) {
    if ((within == nullptr || within->Contains(step.head)) && closure.slots.Insert(step.head))
      closure.members.push_back(step.head);
    return true;
  };
  for (const VertexId seed : seeds) visit({kNoVertex, seed});
  std::vector<VertexId> level;
  for (size_t done = 0; done < closure.members.size() && depth > 0; done += level.size(), --depth) {
    level.assign(closure.members.begin() + static_cast<ptrdiff_t>(done), closure.members.end());
    RETURN_IF_ERROR(ForEachStep(version, level, direction, interruption, visit));
  }
  return closure;
}

absl::StatusOr<Closure> SourcesOf(const GraphVersion& version, Origin origin,
                                  const Interruption& interruption) {
  Closure sources{SlotBits(version.slot_count())};
  RETURN_IF_ERROR(
      ForEachStep(version, {&origin.root, 1}, origin.direction, interruption, [&](Edge step) {
        sources.members.push_back(step.head);
        return sources.slots.Insert(step.head);
      }));
  return sources;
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

}  // namespace reachd
