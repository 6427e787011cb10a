#include "server/engine/version_keeper.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace reachd {

VersionKeeper::VersionKeeper(std::shared_ptr<SharedGraph> shared, std::function<void()> wake)
    : shared_(std::move(shared)) {
  ends_->wake = std::move(wake);
}

VersionKeeper::~VersionKeeper() {
  const std::lock_guard lock(ends_->mutex);
  ends_->wake = nullptr;
}

std::shared_ptr<const GraphVersion> VersionKeeper::Take(GraphVersion::Use use) {
  if (!has_changed_ && has_versions()) {
    const Held& last = versions_.back();
    const bool serves = last.epoch == last_epoch_ && last.slot_count == graph_.slots().size() &&
                        last.use.forward >= use.forward && last.use.backward >= use.backward &&
                        last.use.essential == use.essential;
    if (auto version = serves ? last.version.lock() : nullptr) return version;
  }
  if (marks_ == nullptr && !graph_.marks().empty())
    marks_ = std::make_shared<Marks>(graph_.marks(), shared_->commons->reads);
  const std::shared_ptr<GraphVersion> version(
      new GraphVersion(shared_, ++last_epoch_, marks_), [ends = ends_](GraphVersion* ended) {
        const std::unique_ptr<GraphVersion> last(ended);
        const std::lock_guard lock(ends->mutex);
        ends->epochs.push_back(ended->epoch_);
        if (!ends->any.exchange(true) && ends->anything_saved && ends->wake) ends->wake();
      });
  versions_.push_back({last_epoch_, use, version->slot_count(), bytes_saved_, version});
  has_changed_ = false;
  for (ListKeeper& list : lists_) list.done.Clear();
  NoteVersions();
  return version;
}

void VersionKeeper::NoteVersions() {
  for (uint8_t family = 0; family < SavedStates::kFamilies; ++family) {
    const auto newest = std::find_if(
        versions_.rbegin(), versions_.rend(),
        [family](const Held& held) { return held.use.Reads(SavedStates::Family{family}); });
    newest_[family] = newest == versions_.rend() ? nullptr : &*newest;
  }
  for (ListKeeper& list : lists_) {
    graph_.lists(list.direction).set_keeper(has_versions() ? &list : nullptr);
    if (!has_versions()) list.done.Clear();
  }
}

// ---- Saving ----

// What the newest version has, all older ones have too.
bool VersionKeeper::Lacks(SavedStates::Key key) const {
  const Held* newest = newest_[key.family];
  return newest != nullptr && key.v < newest->slot_count && key.v != kNoVertex &&
         saved_.Find(key, newest->epoch) == nullptr;
}

void VersionKeeper::Add(SavedStates::Key key, SavedStates::Bytes parts, uint32_t note) {
  saved_.Add(key, newest_[key.family]->epoch, parts, note);
  bytes_saved_ += sizeof(SavedStates::State) + parts[0].size() + parts[1].size();
  ++states_since_sweep_;
  ends_->anything_saved.store(true, std::memory_order_relaxed);
}

bool VersionKeeper::ListKeeper::Lacks(VertexId v, uint32_t piece) const {
  return !done.Contains(v) && owner.Lacks({static_cast<SavedStates::Family>(direction), v, piece});
}

void VersionKeeper::ListKeeper::Save(VertexId v, uint32_t piece) {
  owner.has_changed_ = true;
  if (!Lacks(v, piece)) return;
  const std::lock_guard lock(owner.shared_->lock);
  SaveLocked(v, piece);
}

void VersionKeeper::ListKeeper::SaveLocked(VertexId v, uint32_t piece) {
  const NeighborLists::Piece old = owner.graph_.lists(direction).PieceAt(v, piece);
  const std::span payloads(old.payloads.bytes, old.words().size() * old.payloads.width);
  const GraphVersion::PieceNote note{static_cast<uint16_t>(old.words().size()),
                                     static_cast<uint8_t>(old.payloads.width), old.is_last};
  owner.Add({static_cast<SavedStates::Family>(direction), v, piece},
            {std::as_bytes(old.words()), std::as_bytes(payloads)}, std::bit_cast<uint32_t>(note));
  if (piece == 0 && old.is_last) done.Insert(v);
}

void VersionKeeper::Expect(std::span<const Edge> edges) {
  graph_.PrefetchUpdates(edges, {});
  std::unique_lock lock(shared_->lock, std::defer_lock);
  for (const Edge edge : edges) {
    for (ListKeeper& list : lists_) {
      const auto [v, entry] = edge.Toward(list.direction);
      const uint32_t piece = graph_.lists(list.direction).PieceOf(v, entry);
      if (edge.tail == kNoVertex || !list.Lacks(v, piece)) continue;
      if (!lock) lock.lock();
      list.SaveLocked(v, piece);
    }
  }
}

void VersionKeeper::SaveRecord(Edge edge) {
  has_changed_ = true;
  if (const SavedStates::Key key{SavedStates::kRecords, edge.tail, edge.head}; Lacks(key))
    Add(key, {std::as_bytes(graph_.RecordOf(edge))}, 0);
}

void VersionKeeper::SaveName(VertexId v) {
  has_changed_ = true;
  const SavedStates::Key key{SavedStates::kNames, v, 0};
  if (!Lacks(key)) return;
  const reach::Vertex name = shared_->names.NameOf(v);
  const std::array integer = {name.integer()};
  name.is_integer() ? Add(key, {std::as_bytes(std::span(integer))}, 1)
                    : Add(key, {std::as_bytes(std::span(name.name()))}, 0);
}

// ---- Freeing ----

// A sweep goes over all that is saved, so it waits until much is likely to be free.
bool VersionKeeper::Forget() {
  std::unique_lock lock(ends_->mutex);
  std::vector<Epoch> ended = std::exchange(ends_->epochs, {});
  ends_->any = false;
  lock.unlock();
  std::ranges::sort(ended);
  const auto has_ended = [&](const Held& held) {
    return std::ranges::binary_search(ended, held.epoch);
  };
  const bool is_due =
      !has_versions() || has_ended(versions_.front()) || saved_.bytes() > 2 * bytes_after_sweep_;
  std::erase_if(versions_, has_ended);
  NoteVersions();
  if (is_due && saved_.bytes() > 0) unswept_ = saved_.shard_count();
  return unswept_ > 0;
}

void VersionKeeper::Sweep() {
  const auto is_needed = [this](SavedStates::Family family, Epoch after, Epoch until) {
    auto held = std::ranges::upper_bound(versions_, after, {}, &Held::epoch);
    while (held != versions_.end() && held->epoch <= until && !held->use.Reads(family)) ++held;
    return held != versions_.end() && held->epoch <= until;
  };
  const size_t effort = 1024 + 2 * std::exchange(states_since_sweep_, 0);
  for (size_t spent = 0; spent < effort && unswept_ > 0; --unswept_) {
    const std::lock_guard lock(shared_->lock);
    spent += 1 + saved_.Sweep(next_shard_++ % saved_.shard_count(), is_needed);
  }
  if (unswept_ == 0) bytes_after_sweep_ = saved_.bytes();
  ends_->anything_saved = saved_.bytes() > 0;
}

void VersionKeeper::ExpireLarge() {
  constexpr size_t kLarge = size_t{256} << 10;
  Review();
  const size_t count = std::erase_if(versions_, [this](const Held& held) {
    if (held.use.essential || bytes_saved_ - held.bytes_saved_before < kLarge) return false;
    const std::shared_ptr<GraphVersion> version = held.version.lock();
    const std::lock_guard lock(shared_->lock);
    if (version != nullptr) version->expired_ = true;
    return true;
  });
  NoteVersions();
  if (count > 0) unswept_ = saved_.shard_count();
  while (unswept_ > 0) Sweep();
}

}  // namespace reachd
