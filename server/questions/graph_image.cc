#include "server/questions/graph_image.h"

#include <algorithm>
#include <utility>

namespace reachd {
namespace {

constexpr size_t kStretch = 512;

}  // namespace

GraphImage GraphImage::Of(Engine& engine, const View& view, GraphVersion::Use use) {
  Account& account = engine.shared().commons->reads;
  GraphImage image{.version = engine.TakeVersion(use),
                   .vertices = {engine.graph().vertices(), account},
                   .pinned = {engine.pinned(), account},
                   .origin = view.origin};
  if (view.algorithm->keeps_tree()) image.reachable.emplace(view.Reachable(), account);
  return image;
}

absl::StatusOr<GraphImage> GraphImage::Of(const Asking& asking, GraphVersion::Use use) {
  RETURN_IF_ERROR(CheckMemory(asking.max_memory, 3 * asking.engine.graph().slots().size() / 8));
  return Of(asking.engine, asking.view, use);
}

absl::Status GraphImage::FindReachable(Walker& walker) {
  if (reachable) return absl::OkStatus();
  ASSIGN_OR_RETURN(Closure closure, walker.ClosureOf({&origin.root, 1}, origin.direction));
  reachable.emplace(std::move(closure.slots));
  return absl::OkStatus();
}

std::span<const VertexId> VertexReader::NextSlots() {
  slots_.clear();
  for (; !is_done() && slots_.size() < kStretch; ++next_) {
    const auto v = static_cast<VertexId>(next_);
    const bool takes_any = listing_ == Listing::kAll || listing_ == Listing::kRoots;
    if (image_.vertices.Contains(v) &&
        (takes_any || image_.reachable->Contains(v) == (listing_ == Listing::kReachable))) {
      slots_.push_back(v);
    }
  }
  if (listing_ == Listing::kRoots) {
    const GraphVersion::Slice slice(*image_.version);
    std::erase_if(slots_, [&](VertexId v) {
      auto [tails, is_last] = slice.PieceOf(v, Direction::kBackward, 0);
      return !is_last || tails.Next() != kNoVertex;
    });
  }
  return slots_;
}

absl::Status VertexReader::AddNextNames(reach::VertexList& names) {
  return AddNames(*image_.version, NextSlots(), names);
}

GraphReader::GraphReader(const GraphImage& image, bool with_vertices)
    : image_(image), reads_vertices_(with_vertices) {
  scan_.emplace(*image_.version, std::span<const VertexId>(), Direction::kForward);
}

absl::StatusOr<GraphReader::Stretch> GraphReader::Next() {
  Stretch stretch;
  RETURN_IF_ERROR(reads_vertices_ ? ReadVertices(stretch) : ReadEdges(stretch));
  return stretch;
}

absl::Status GraphReader::ReadVertices(Stretch& stretch) {
  if (!sources_) {
    Walker walker(image_.version, image_.origin);
    ASSIGN_OR_RETURN(const auto sources, walker.Starts());
    sources_.emplace(image_.version->slot_count(), walker.account());
    for (const VertexId v : sources) sources_->Insert(v);
  }
  const std::span<const VertexId> slots = vertices_.NextSlots();
  for (const VertexId v : slots) {
    stretch.flags.push_back({.source = sources_->Contains(v),
                             .pinned = image_.pinned.Contains(v),
                             .reachable = image_.reachable && image_.reachable->Contains(v)});
  }
  reads_vertices_ = !vertices_.is_done();
  return AddNames(*image_.version, slots, stretch.vertices);
}

absl::Status GraphReader::ReadEdges(Stretch& stretch) {
  if (steps_.empty()) {
    if (scan_->is_done()) scan_.emplace(*image_.version, tails_.NextSlots(), Direction::kForward);
    steps_ = scan_->Next();
  }
  stretch.tails.Reserve(kStretch);
  stretch.heads.Reserve(kStretch);
  constexpr size_t kAhead = 16;
  const GraphVersion::Slice slice(*image_.version);
  while (!steps_.empty() && stretch.tails.size() < kStretch) {
    if (!image_.vertices.Contains(steps_[0].head)) {
      steps_ = steps_.subspan(1);
      continue;
    }
    if (steps_.size() > kAhead) slice.PrefetchName(steps_[kAhead].head);
    stretch.tails.Add(slice.NameOf(steps_[0].tail));
    stretch.heads.Add(slice.NameOf(steps_[0].head));
    if (++copies_read_ <= slice.ExtraCopies(steps_[0])) continue;
    copies_read_ = 0;
    steps_ = steps_.subspan(1);
  }
  return image_.version->Check();
}

absl::StatusOr<reach::Batch> GraphReader::NextBatch() {
  constexpr size_t kBatchBytes = size_t{512} << 10;
  reach::Batch batch;
  while (batch.bytes() < kBatchBytes && !is_done()) {
    ASSIGN_OR_RETURN(const Stretch stretch, Next());
    for (size_t i = 0; i < stretch.flags.size(); ++i) {
      if (stretch.flags[i].source) batch.AddSource(stretch.vertices[i]);
      if (stretch.flags[i].pinned) batch.AddVertex(stretch.vertices[i]);
    }
    for (size_t i = 0; i < stretch.tails.size(); ++i)
      batch.InsertEdge(stretch.tails[i], stretch.heads[i]);
  }
  return batch;
}

}  // namespace reachd
