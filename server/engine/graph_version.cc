#include "server/engine/graph_version.h"

#include <mutex>
#include <ranges>
#include <utility>

namespace reachd {
namespace {

constexpr size_t kBytesPerEntry = 16;

}  // namespace

GraphVersion::GraphVersion(std::shared_ptr<SharedGraph> shared, Use use)
    : shared_(std::move(shared)), use_(use), slot_count_(shared_->graph.slots().size()) {
  const std::lock_guard lock(shared_->lock);
  shared_->versions.push_back(this);
  shared_->version_count = shared_->versions.size();
}

GraphVersion::~GraphVersion() {
  const std::lock_guard lock(shared_->lock);
  std::erase(shared_->versions, this);
  shared_->version_count = shared_->versions.size();
}

bool GraphVersion::Serves(Use use) const {
  return (use_.forward || !use.forward) && (use_.backward || !use.backward) &&
         use_.essential == use.essential && !expired_;
}

absl::Status GraphVersion::Check() const {
  if (!expired_) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      "the graph has changed much during this read, and the server is at its --max-memory; read "
      "again, and faster");
}

GraphVersion::Shard& GraphVersion::ShardOf(VertexId v) {
  if (shards_.empty()) shards_.resize(slot_count_ / kShardSlots + 1);
  std::unique_ptr<Shard>& shard = shards_[v / kShardSlots];
  if (shard == nullptr) shard = std::make_unique<Shard>();
  return *shard;
}

// What one version has saved has changed since it was taken, and so all older ones have it too.
template <typename Save>
void GraphVersion::ForEachKeeper(SharedGraph& shared, VertexId v, Save save) {
  for (size_t i = shared.versions.size(); i > 0; --i) {
    GraphVersion& version = *shared.versions[i - 1];
    if (v == kNoVertex || v >= version.slot_count_ || !save(version)) return;
  }
}

void GraphVersion::SaveList(SharedGraph& shared, VertexId v, Direction direction) {
  ForEachKeeper(shared, v, [&](GraphVersion& version) {
    if (!version.Keeps(direction)) return true;
    Lists& lists = version.ShardOf(v).lists[static_cast<size_t>(direction)];
    if (lists.saved[v % kShardSlots]) return false;
    lists.saved[v % kShardSlots] = true;
    lists.starts.emplace(v, lists.entries.size());
    const std::span<const VertexId> list = shared.graph.Neighbors(direction)[v];
    lists.entries.push_back(list.size());
    lists.entries.insert(lists.entries.end(), list.begin(), list.end());
    version.saved_bytes_ += kBytesPerEntry + list.size_bytes();
    return true;
  });
}

void GraphVersion::SaveCopies(SharedGraph& shared, Edge edge) {
  const auto live = shared.copies.find({edge.tail, edge.head});
  const uint64_t count = live == shared.copies.end() ? 0 : live->second;
  ForEachKeeper(shared, edge.tail, [&](GraphVersion& version) {
    if (!version.use_.forward) return true;
    const bool is_new =
        version.ShardOf(edge.tail).copies.try_emplace({edge.tail, edge.head}, count).second;
    version.saved_bytes_ += is_new ? kBytesPerEntry : 0;
    return is_new;
  });
}

void GraphVersion::SaveName(SharedGraph& shared, VertexId v) {
  ForEachKeeper(shared, v, [&](GraphVersion& version) {
    Shard& shard = version.ShardOf(v);
    if (!shard.name_positions.try_emplace(v, shard.names.size()).second) return false;
    const size_t before = shard.names.bytes();
    shard.names.Add(shared.names.NameOf(v));
    version.saved_bytes_ += kBytesPerEntry + shard.names.bytes() - before;
    return true;
  });
}

void GraphVersion::ExpireLarge(SharedGraph& shared) {
  constexpr size_t kLarge = size_t{256} << 10;
  if (!shared.has_versions()) return;
  const std::lock_guard lock(shared.lock);
  std::erase_if(shared.versions, [](GraphVersion* version) {
    if (version->use_.essential || version->saved_bytes_ < kLarge) return false;
    version->expired_ = true;
    version->shards_.clear();
    return true;
  });
  shared.version_count = shared.versions.size();
}

std::span<const VertexId> GraphVersion::Slice::Neighbors(VertexId v, Direction direction) const {
  if (version_.expired_) return {};
  if (const Shard* shard = version_.FindShard(v)) {
    const Lists& lists = shard->lists[static_cast<size_t>(direction)];
    if (lists.saved[v % kShardSlots]) {
      const uint32_t start = lists.starts.at(v);
      return std::span(lists.entries).subspan(start + 1, lists.entries[start]);
    }
  }
  return version_.shared_->graph.Neighbors(direction)[v];
}

uint64_t GraphVersion::Slice::ExtraCopies(Edge edge) const {
  if (version_.expired_) return 0;
  const Shard* shard = version_.FindShard(edge.tail);
  const EdgeCopies& live = version_.shared_->copies;
  for (const EdgeCopies* copies : {shard != nullptr ? &shard->copies : nullptr, &live}) {
    if (copies == nullptr || copies->empty()) continue;
    if (const auto found = copies->find({edge.tail, edge.head}); found != copies->end())
      return found->second;
  }
  return 0;
}

reach::Vertex GraphVersion::Slice::NameOf(VertexId v) const {
  if (const Shard* shard = version_.FindShard(v); shard != nullptr && !shard->names.empty()) {
    if (const auto saved = shard->name_positions.find(v); saved != shard->name_positions.end())
      return shard->names[saved->second];
  }
  return version_.shared_->names.NameOf(v);
}

}  // namespace reachd
