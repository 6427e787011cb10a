#include "server/engine/change_tracker.h"

namespace reachd {

template <typename Visit>
void ChangeTracker::CatchUp(Algorithm& algorithm, Visit visit) {
  const VertexSet& reachable = algorithm.Reachable();
  const auto compare = [&](VertexId v) {
    const bool gained = reachable.Contains(v);
    if (gained ? !known_.Insert(v) : !known_.Erase(v)) return;
    patches_.Touch(set_, v);
    if (v != kRoot) visit(v, gained);  // A backward view comes to it by way of the main sources.
  };
  ReachedSet* reached = algorithm.reached();
  if (const auto touched = reached != nullptr ? reached->touched() : std::nullopt) {
    for (const VertexId v : *touched) compare(v);
  } else {
    reachable.ForEachDifference(known_, compare);
  }
  if (reached != nullptr) reached->ForgetTouched();
  current_ = true;
}

void ChangeTracker::Begin(Algorithm& algorithm) {
  if (!current_) CatchUp(algorithm, [](VertexId /*v*/, bool /*gained*/) {});
}

std::shared_ptr<const reach::Changes> ChangeTracker::Collect(Algorithm& algorithm) {
  CatchUp(algorithm, [this](VertexId v, bool gained) { slots_[gained ? 1 : 0].push_back(v); });
  if (slots_[0].empty() && slots_[1].empty()) return nullptr;
  auto changes = std::make_shared<reach::Changes>(
      reach::Changes{.gained = NamesOf(slots_[1]), .lost = NamesOf(slots_[0])});
  for (std::vector<VertexId>& slots : slots_) {
    slots.clear();
    if (slots.capacity() > known_.word_count() + 4096) slots.shrink_to_fit();
  }
  return changes;
}

reach::VertexList ChangeTracker::NamesOf(const std::vector<VertexId>& slots) const {
  reach::VertexList list;
  list.Reserve(slots.size());
  constexpr size_t kAhead = 24;
  for (size_t i = 0; i < slots.size(); ++i) {
    if (i + kAhead < slots.size()) names_.PrefetchName(slots[i + kAhead]);
    list.Add(names_.NameOf(slots[i]));
  }
  return list;
}

}  // namespace reachd
