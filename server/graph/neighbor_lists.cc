#include "server/graph/neighbor_lists.h"

#include <utility>

namespace reachd {
namespace {

// A table with this many entries for each bucket grows when one of those is full.
constexpr uint32_t kCrowded = 10;

// A single bucket goes back into its head once it has fewer. Any closer to 7, and lists of about
// that length would keep moving.
constexpr uint32_t kSparse = 5;

}  // namespace

VertexId* NeighborLists::FindPasser(VertexId v, VertexId entry) const {
  Home home = HomeOf(v, entry);
  const uint32_t count = home.head.table.count;
  for (uint32_t i = 1; home.is_passed() && i < count; ++i) {
    home.bucket = home.head.buckets((home.head.IndexOf(entry) + i) & (count - 1));
    if (const unsigned found = home.Find(entry)) return home.bucket + std::countr_zero(found);
  }
  return nullptr;
}

VertexId* NeighborLists::BucketToChange(VertexId v, uint32_t index) {
  index &= heads_[v].bucket_count() - 1;
  if (keeper_ != nullptr) keeper_->Save(v, index / kPieceBuckets);
  return heads_[v].buckets(index);
}

void NeighborLists::InsertSlowly(VertexId v, VertexId entry, Share payload) {
  Head& head = heads_[v];
  if (const Home home = HomeOf(v, entry); (home.bucket[0] & kCountMask) == home.room) {
    if (!head.is_spilled()) Resize(v, 1);
    if (size(v) >= kCrowded * head.table.count) Resize(v, 2 * head.table.count);
  }
  const uint32_t word = head.word;
  uint32_t index = head.IndexOf(entry);
  VertexId* bucket = BucketToChange(v, index);
  for (; (bucket[0] & kCountMask) == kCountMask; bucket = BucketToChange(v, ++index))
    bucket[0] += kPasser;
  bucket[++bucket[0] & kCountMask] = entry;
  if (width_ != 0) PutPayload(v, bucket + (bucket[0] & kCountMask), payload);
  __atomic_store_n(&head.word, word + 1, __ATOMIC_RELAXED);
}

bool NeighborLists::EraseSlowly(VertexId v, VertexId entry) {
  if (!Contains(v, entry)) return false;
  Home home = HomeOf(v, entry);
  Head& head = home.head;
  const uint32_t word = head.word;
  uint32_t index = head.IndexOf(entry);
  for (home.bucket = BucketToChange(v, index); home.Find(entry) == 0;
       home.bucket = BucketToChange(v, ++index)) {
    home.bucket[0] -= kPasser;
  }
  FillGap(v, home.bucket, std::countr_zero(home.Find(entry)));
  __atomic_store_n(&head.word, word - 1, __ATOMIC_RELAXED);
  if (word == (head.table.shrinks_at | kSpilled)) Resize(v, head.table.count / 4);
  return true;
}

void NeighborLists::Resize(VertexId v, uint32_t count) {
  Head& head = heads_[v];
  for (uint32_t i = 0; i < head.bucket_count(); i += kPieceBuckets) BucketToChange(v, i);
  const PayloadStore::Span payloads = PayloadsOf(v);
  const Head old = std::exchange(head, {});
  if (count > 0) {
    // Each size has a hash of its own, or a list that comes in the order of another would pile up.
    head.table = {.count = count,
                  .buckets = pool_.Allocate(count),
                  .multiplier = 0x9E3779B1 * (0x85EBCA6A * std::countr_zero(count) + 1),
                  .shrinks_at = count == 1 ? kSparse : std::max(count * 3 / 2, 6U),
                  .payloads = width_ == 0 ? nullptr : store_->Allocate(count)};
    head.word = kSpilled;
  }
  Keeper* const keeper = std::exchange(keeper_, nullptr);
  for (uint32_t i = 0; i < old.bucket_count(); ++i) {
    const VertexId* bucket = old.buckets(i);
    for (uint32_t j = 1; j <= (bucket[0] & kCountMask); ++j)
      Insert(v, bucket[j], payloads.At(i * kLine + j));
  }
  keeper_ = keeper;
  if (!old.is_spilled()) return;
  pool_.Free(old.table.buckets, old.table.count);
  if (width_ != 0) store_->Free(old.table.payloads, old.table.count);
}

void NeighborLists::Set(VertexId v, VertexId entry, Share payload) {
  if (width_ == 0) return;
  const size_t index = PlaceOf(v, entry) - heads_[v].buckets();
  BucketToChange(v, index / kLine);
  PayloadsOf(v).Put(index, payload);
}

void NeighborLists::SetWidth(uint32_t width) {
  if (width == width_) return;
  auto store = width == 0 ? nullptr : std::make_unique<PayloadStore>(slots_, width);
  for (VertexId v = 0; v < slots_.size(); ++v) {
    Head& head = heads_[v];
    const PayloadStore::Span old = PayloadsOf(v);
    if (head.is_spilled())
      head.table.payloads = width == 0 ? nullptr : store->Allocate(head.table.count);
    if (width == 0 || width_ == 0) continue;
    const PayloadStore::Span fresh{head.is_spilled() ? head.table.payloads : store->Row(v), width};
    for (Cursor cursor = Open(v); cursor.Next() != kNoVertex;)
      fresh.Put(cursor.index(), old.At(cursor.index()));
  }
  store_ = std::move(store);
  width_ = width;
}

}  // namespace reachd
