#include "server/engine/graph_version.h"

#include <algorithm>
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
  return {neighbors, piece.is_last};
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
