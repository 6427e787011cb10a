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
                   .outlook = {view.origin, view.sieve.hidden, /*minds_marks=*/false}};
  if (view.algorithm->keeps_tree()) image.reachable.emplace(view.Reachable(), account);
  return image;
}

absl::StatusOr<GraphImage> GraphImage::Of(const Asking& asking, GraphVersion::Use use) {
  RETURN_IF_ERROR(CheckMemory(asking.max_memory, 3 * asking.engine.graph().slots().size() / 8));
  GraphImage image = Of(asking.engine, asking.view, use);
  image.outlook.hidden = asking.outlook().hidden;
  if (asking.algorithm() == nullptr) image.reachable.reset();
  return image;
}

absl::Status GraphImage::FindReachable(Walker& walker) {
  if (reachable) return absl::OkStatus();
  ASSIGN_OR_RETURN(Closure closure,
                   walker.ClosureOf({&outlook.origin.root, 1}, outlook.origin.direction));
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
      auto [tails, is_last, buckets] = slice.PieceOf(v, Direction::kBackward, 0);
      return !is_last || tails.Next() != kNoVertex;
    });
  }
  return slots_;
}

absl::Status VertexReader::AddNextNames(reach::VertexList& names) {
  return AddNames(*image_.version, NextSlots(), names);
}

GraphReader::GraphReader(const GraphImage& image, bool with_vertices, bool with_kinds)
    : image_(image),
      reads_vertices_(with_vertices),
      with_kinds_(with_kinds && image.version->has_payloads()) {
  scan_.emplace(*image_.version, image_.outlook, std::span<const VertexId>(), Direction::kForward);
}

absl::StatusOr<GraphReader::Stretch> GraphReader::Next() {
  Stretch stretch;
  RETURN_IF_ERROR(reads_vertices_ ? ReadVertices(stretch) : ReadEdges(stretch));
  return stretch;
}

absl::Status GraphReader::ReadSources() {
  const Origin& origin = image_.outlook.origin;
  sources_.emplace(image_.version->slot_count(), image_.version->commons()->reads);
  for (ListScan scan(*image_.version, image_.outlook, {&origin.root, 1}, origin.direction);
       !scan.is_done();) {
    const std::span<const Edge> links = scan.Next(&states_);
    for (size_t i = 0; i < links.size(); ++i) {
      sources_->Insert(links[i].head);
      if (states_[i][0].amount() != 0) source_deadlines_[links[i].head] = states_[i][0].amount();
    }
  }
  states_.clear();
  return image_.version->Check();
}

absl::Status GraphReader::ReadVertices(Stretch& stretch) {
  if (!sources_) RETURN_IF_ERROR(ReadSources());
  const std::span<const VertexId> slots = vertices_.NextSlots();
  for (const VertexId v : slots) {
    stretch.flags.push_back({.source = sources_->Contains(v),
                             .pinned = image_.pinned.Contains(v),
                             .down = image_.version->IsMarked({kNoVertex, v}),
                             .reachable = image_.reachable && image_.reachable->Contains(v),
                             .deadline = source_deadlines_.contains(v) ? source_deadlines_[v] : 0});
  }
  reads_vertices_ = !vertices_.is_done();
  return AddNames(*image_.version, slots, stretch.vertices);
}

size_t GraphReader::CountCopies(const EdgeState& state) const {
  size_t count = 0;
  for (const Share share : state) count += spell_.sieve.Admits(share) ? share.amount() + 1 : 0;
  return spell_.counts_copies ? count : 1;
}

EdgeKinds GraphReader::KindsOfCopy(const EdgeState& state, uint64_t copy) const {
  EdgeKinds kinds = spell_(state);
  for (size_t i = 0; spell_.counts_copies && i < kinds.size(); copy -= kinds[i++].copies) {
    if (copy < kinds[i].copies) return {{std::move(kinds[i].kind)}};
  }
  return kinds;
}

absl::Status GraphReader::ReadEdges(Stretch& stretch) {
  if (steps_.empty()) {
    if (scan_->is_done())
      scan_.emplace(*image_.version, image_.outlook, tails_.NextSlots(), Direction::kForward);
    // Where copies count, each kind of an edge is one.
    const GraphVersion& version = *image_.version;
    const bool may_repeat =
        version.has_copies() || (version.counts_copies() && version.has_payloads());
    steps_ = scan_->Next(with_kinds_ || may_repeat ? &states_ : nullptr);
  }
  stretch.tails.Reserve(kStretch);
  stretch.heads.Reserve(kStretch);
  constexpr size_t kAhead = 16;
  const GraphVersion::Slice slice(*image_.version);
  for (size_t shares = 0; !steps_.empty() && stretch.tails.size() + shares < kStretch;) {
    if (!image_.vertices.Contains(steps_[0].head)) {
      steps_ = steps_.subspan(1);
      continue;
    }
    if (steps_.size() > kAhead) slice.PrefetchName(steps_[kAhead].head);
    stretch.tails.Add(slice.NameOf(steps_[0].tail));
    stretch.heads.Add(slice.NameOf(steps_[0].head));
    if (image_.version->marks() != nullptr)
      stretch.down.push_back(image_.version->IsMarked(steps_[0]));
    if (!states_.empty()) {
      const EdgeState& state = states_[states_.size() - steps_.size()];
      if (with_kinds_) stretch.kinds.push_back(KindsOfCopy(state, copies_read_));
      shares += state.size();
      if (++copies_read_ < CountCopies(state)) continue;
    }
    copies_read_ = 0;
    steps_ = steps_.subspan(1);
  }
  return image_.version->Check();
}

void GraphReader::Stretch::AddTo(reach::Batch& batch) const {
  using std::chrono::milliseconds;
  for (size_t i = 0; i < flags.size(); ++i) {
    if (flags[i].source) batch.AddSource(vertices[i], milliseconds(flags[i].deadline));
    if (flags[i].pinned) batch.AddVertex(vertices[i]);
    if (flags[i].down) batch.Down(vertices[i]);
  }
  for (size_t i = 0; i < tails.size() && kinds.empty(); ++i) batch.InsertEdge(tails[i], heads[i]);
  for (size_t i = 0; i < kinds.size(); ++i) {
    for (const NamedShare& share : kinds[i])
      batch.InsertEdge(tails[i], heads[i], {share.kind, milliseconds(share.deadline)});
  }
  for (size_t i = 0; i < down.size(); ++i) {
    if (down[i]) batch.Down(tails[i], heads[i]);
  }
}

absl::StatusOr<reach::Batch> GraphReader::NextBatch() {
  constexpr size_t kBatchBytes = size_t{512} << 10;
  reach::Batch batch;
  while (batch.bytes() < kBatchBytes && !is_done()) {
    ASSIGN_OR_RETURN(const Stretch stretch, Next());
    stretch.AddTo(batch);
  }
  if (batch.traits().has_ttls()) batch.options.ttl_start_unix_ms = 0;
  return batch;
}

}  // namespace reachd
