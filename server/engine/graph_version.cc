#include "server/engine/graph_version.h"

#include <algorithm>

// VersionKeeper has the other half of each state's layout.
namespace reachd {

absl::Status GraphVersion::Check() const {
  if (!expired_) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      "the graph has changed much during this read, and the server is at its --max-memory; read "
      "again, and faster");
}

GraphVersion::Slice::Piece GraphVersion::Slice::PieceOf(VertexId v, Direction direction,
                                                        uint32_t number) const {
  if (version_.expired_) return {};
  const SavedStates::Key key{static_cast<SavedStates::Family>(direction), v, number};
  if (const SavedStates::State* state = shared_.saved.Find(key, version_.epoch_)) {
    return {Neighbors({state->as<VertexId>(), std::max(state->size / 64, 1U)}), state->note != 0};
  }
  const NeighborLists::Piece live = shared_.graph.lists(direction).PieceAt(v, number);
  return {Neighbors(live.Open()), live.is_last};
}

uint64_t GraphVersion::Slice::ExtraCopies(Edge edge) const {
  if (version_.expired_) return 0;
  const auto* state =
      shared_.saved.Find({SavedStates::kCopies, edge.tail, edge.head}, version_.epoch_);
  if (state != nullptr) return *state->as<uint64_t>();
  return shared_.copies.empty() ? 0 : shared_.ExtraCopies(edge);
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
