#include "server/engine/deadlines.h"

#include <span>

#include "server/graph/lens.h"

namespace reachd {
namespace {

// Either takes a millisecond or two.
constexpr size_t kMostOverdue = 8192;
constexpr size_t kMostDeadlineSteps = 131'072;

}  // namespace

void Deadlines::Lower(size_t leaf, uint64_t deadline) {
  blocks_.resize(std::max(blocks_.size(), leaf / kBlockLeaves + 1), UINT64_MAX);
  leaves_.resize(blocks_.size() * kBlockLeaves, UINT64_MAX);
  leaves_[leaf] = deadline;
  blocks_[leaf / kBlockLeaves] = std::min(blocks_[leaf / kBlockLeaves], deadline);
  next_ = std::min(next_, deadline);
}

std::vector<Deadlines::Overdue> Deadlines::Find(uint64_t now) {
  Search search{now};
  const auto goes_on = [&] {
    return search.found.size() < kMostOverdue && search.steps < kMostDeadlineSteps;
  };
  next_ = UINT64_MAX;
  for (size_t block = 0; block < blocks_.size(); next_ = std::min(next_, blocks_[block++])) {
    if (blocks_[block] > now || !goes_on()) continue;
    blocks_[block] = UINT64_MAX;
    for (size_t leaf = block * kBlockLeaves; leaf < (block + 1) * kBlockLeaves; ++leaf) {
      if (leaves_[leaf] <= now && goes_on()) {
        leaves_[leaf] = UINT64_MAX;
        for (size_t v = leaf * kLeafSlots;
             v < std::min((leaf + 1) * kLeafSlots, graph_.slots().size()); ++v)
          leaves_[leaf] = std::min(leaves_[leaf], SearchList(v, search));
      }
      blocks_[block] = std::min(blocks_[block], leaves_[leaf]);
    }
  }
  return std::move(search.found);
}

// Returns a time before which nothing in the list is due. A hub is gone around from where the last
// search has stopped, or each would cross all that the others have emptied.
uint64_t Deadlines::SearchList(VertexId v, Search& search) {
  const uint32_t pieces = graph_.out().CountPieces(v);
  uint64_t earliest = UINT64_MAX;
  for (uint32_t i = 0; i < pieces; ++i) {
    if (search.found.size() >= kMostOverdue) {
      if (i > 0) piece_ += i;
      return 1;
    }
    const NeighborLists::Piece piece = graph_.out().PieceAt(v, (piece_ + i) % pieces);
    const auto note = [&](Edge edge, Share share) {
      if (share.amount() != 0) earliest = std::min(earliest, share.amount());
      if (share.amount() != 0 && share.amount() <= search.now)
        search.found.push_back({edge, share.kind()});
    };
    Neighbors heads(piece.Open(), piece.payloads);
    for (VertexId w = heads.Next(); w != kNoVertex; w = heads.Next(), ++search.steps) {
      const Share payload = heads.payload();
      for (const Share share :
           payload.kind() == kSeeRecord ? graph_.RecordOf({v, w}) : std::span(&payload, 1))
        note({v, w}, share);
    }
  }
  return earliest;
}

}  // namespace reachd
