#include "server/engine/graph_version.h"

#include <algorithm>
#include <array>
#include <bit>

// VersionKeeper has the other half of each state's layout.
namespace reachd {

absl::Status GraphVersion::Check() const {
  if (!expired_) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      "the graph has changed much during this read, and the server is at its --max-memory; read "
      "again, and faster");
}

GraphVersion::Slice::Piece GraphVersion::Slice::PieceOf(VertexId v, Direction direction,
                                                        uint32_t number, const Sieve* sieve) const {
  if (version_.expired_) return {};
  const SavedStates::Key key{static_cast<SavedStates::Family>(direction), v, number};
  NeighborLists::Piece piece{};
  if (const SavedStates::State* state = shared_.saved.Find(key, version_.epoch_)) {
    const auto note = std::bit_cast<PieceNote>(state->note);
    auto* payloads = const_cast<uint8_t*>(state->as<uint8_t>()) + note.words * sizeof(VertexId);
    piece = {state->as<VertexId>(),
             std::max(note.words / 16U, 1U),
             note.is_last,
             {payloads, note.width}};
  } else {
    piece = shared_.graph.lists(direction).PieceAt(v, number);
  }
  Neighbors neighbors(piece.Open(), piece.payloads);
  if (sieve != nullptr) neighbors.Sift(*sieve, v, direction, piece.payloads);
  return {neighbors, piece.is_last, piece.count};
}

size_t GraphVersion::Slice::CopyNeighbors(std::span<const VertexId>& vertices, uint32_t& piece,
                                          Direction direction, const Sieve* sieve,
                                          Room& out) const {
  constexpr size_t kAhead = 48;
  const NeighborLists& lists = shared_.graph.lists(direction);
  const bool is_plain = sieve == nullptr && !version_.expired_;
  std::array<NeighborLists::Piece, kBucketsCopied>
      fetched;  // They are copied once they have arrived.
  size_t count = 0;
  VertexId* end = out.data();
  size_t done = 0;
  uint32_t number = piece;
  for (const VertexId v : vertices.first(std::min(kAhead, vertices.size()))) lists.PrefetchHead(v);
  // Each bucket counts as if it were full, so that the time is bounded too if most is sifted out.
  for (size_t buckets = 0; done < vertices.size() && buckets < kBucketsCopied;) {
    if (done + kAhead < vertices.size()) lists.PrefetchHead(vertices[done + kAhead]);
    const VertexId v = vertices[done];
    bool is_last = true;
    if (is_plain && shared_.saved.Find({static_cast<SavedStates::Family>(direction), v, number},
                                       version_.epoch_) == nullptr) {
      const NeighborLists::Piece& stored = fetched[count++] = lists.PieceAt(v, number);
      Prefetch(stored.buckets);
      Prefetch(stored.buckets + stored.count / 2 * BlockPool::kLine);
      buckets += stored.count;
      is_last = stored.is_last;
    } else {
      Piece seen = PieceOf(v, direction, number, sieve);
      for (const VertexId w : seen.neighbors) *end++ = w;
      buckets += seen.buckets;
      is_last = seen.is_last;
    }
    done += is_last ? 1 : 0;
    number = is_last ? 0 : number + 1;
  }
  for (const NeighborLists::Piece& stored : std::span(fetched).first(count))
    end = stored.CopyTo(end);
  vertices = vertices.subspan(done);
  piece = number;
  return end - out.data();
}

std::span<const Share> GraphVersion::RecordOf(Edge edge) const {
  if (expired_) return {};
  const auto* state = shared_->saved.Find({SavedStates::kRecords, edge.tail, edge.head}, epoch_);
  if (state == nullptr) return shared_->graph.RecordOf(edge);
  return {state->as<Share>(), state->size / sizeof(Share)};
}

reach::Vertex GraphVersion::Slice::NameOf(VertexId v) const {
  if (version_.expired_) return 0;
  const SavedStates::State* state =
      shared_.saved.Find({SavedStates::kNames, v, 0}, version_.epoch_);
  if (state == nullptr) return shared_.names.NameOf(v);
  return state->note != 0 ? *state->as<uint64_t>()
                          : reach::Vertex::Named({state->as<char>(), state->size});
}

}  // namespace reachd
