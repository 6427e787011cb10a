#include "server/engine/graph_image.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace reachd {

namespace {

// Every neighbor list can be read this far, whatever its length.
constexpr size_t kShortList = 7;
constexpr size_t kAhead = 32;

}  // namespace

reach::VertexList ListVertices(Engine& engine, Listing listing) {
  const VertexSet& reached = engine.algorithm().Reachable();
  reach::VertexList list;
  for (VertexId v = kFirstUserVertex; v < engine.graph().slots().size(); ++v) {
    const bool wanted = listing == Listing::kRoots
                            ? engine.graph().Predecessors(v).empty()
                            : reached.Contains(v) == (listing == Listing::kReachable);
    if (wanted && engine.names().IsBound(v)) list.Add(engine.names().NameOf(v));
  }
  return list;
}

GraphImage::Room GraphImage::Room::Touched(size_t slots, size_t edges) {
  Room room{std::vector<uint64_t>(slots), PageBuffer(slots * sizeof(uint64_t)),
            PageBuffer(edges * sizeof(VertexId))};
  room.names.clear();
  for (const PageBuffer* buffer : {&room.ends, &room.heads})
    std::memset(buffer->data(), 0, buffer->size());
  return room;
}

GraphImage::GraphImage(Engine& engine, bool with_reachability, Room room)
    : names_(std::move(room.names)),
      flags_(engine.graph().slots().size()),
      ends_(std::move(room.ends)),
      heads_(std::move(room.heads)),
      edge_count_(engine.graph().edge_count() - engine.source_count()),
      copies_(engine.editor().copies()) {
  ends_.Grow(flags_.size() * sizeof(uint64_t));
  heads_.Grow((engine.graph().edge_count() + kShortList) * sizeof(VertexId));
  const VertexSet* reached = with_reachability ? &engine.algorithm().Reachable() : nullptr;
  auto* const heads = static_cast<VertexId*>(heads_.data());
  VertexId* end = heads;
  names_.Reserve(flags_.size());
  for (VertexId v = 0; v < flags_.size(); ++v) {
    if (v + kAhead < flags_.size())
      engine.graph().Neighbors(Direction::kForward).PrefetchEntries(v + kAhead);
    const bool exists = engine.names().IsBound(v);
    names_.Add(exists ? engine.names().NameOf(v) : 0);
    if (exists) {
      flags_[v] = kExists | (engine.editor().IsPinned(v) ? kPinned : 0) |
                  (reached != nullptr && reached->Contains(v) ? kReachable : 0);
      const std::span<const VertexId> list = engine.graph().Successors(v);
      std::copy_n(list.data(), kShortList, end);  // A copy of fixed size needs no branch.
      if (list.size() > kShortList) std::ranges::copy(list, end);
      end += list.size();
    }
    static_cast<uint64_t*>(ends_.data())[v] = end - heads;
  }
  for (const VertexId v : engine.graph().Successors(kRoot)) flags_[v] |= kSource;
}

std::optional<GraphImage::VertexInfo> GraphImage::Reader::NextVertex() {
  while (vertex_ < image_.flags_.size()) {
    const VertexId v = vertex_++;
    const uint8_t flags = image_.flags_[v];
    if ((flags & kExists) == 0) continue;
    return VertexInfo{.name = image_.names_[v],
                      .source = (flags & kSource) != 0,
                      .pinned = (flags & kPinned) != 0,
                      .reachable = (flags & kReachable) != 0};
  }
  return std::nullopt;
}

std::optional<std::pair<reach::Vertex, reach::Vertex>> GraphImage::Reader::NextEdge() {
  if (edge_ == image_.edge_count_) return std::nullopt;
  while (static_cast<const uint64_t*>(image_.ends_.data())[tail_] <= edge_) ++tail_;
  const VertexId head = static_cast<const VertexId*>(image_.heads_.data())[edge_];
  const auto copies =
      image_.copies_.empty() ? image_.copies_.end() : image_.copies_.find({tail_, head});
  if (copies == image_.copies_.end() || ++copies_read_ > copies->second) {
    copies_read_ = 0;
    ++edge_;
  }
  return std::pair(image_.names_[tail_], image_.names_[head]);
}

reach::Batch GraphImage::Reader::NextBatch() {
  constexpr size_t kBatchBytes = size_t{512} << 10;
  reach::Batch batch;
  while (batch.bytes() < kBatchBytes) {
    if (const auto vertex = NextVertex()) {
      if (vertex->source) batch.AddSource(vertex->name);
      if (vertex->pinned) batch.AddVertex(vertex->name);
    } else if (const auto edge = NextEdge()) {
      batch.InsertEdge(edge->first, edge->second);
    } else {
      break;
    }
  }
  return batch;
}

}  // namespace reachd
