#include "server/engine/change_tracker.h"

namespace reachd {

template <typename Visit>
void ChangeTracker::CatchUp(Algorithm& algorithm, Visit visit) {
  const VertexSet& reachable = algorithm.Reachable();
  const auto compare = [&](VertexId v) {
    const bool gained = reachable.Contains(v);
    if (gained ? known_.Insert(v) : known_.Erase(v)) visit(v, gained);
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

reach::Changes ChangeTracker::Collect(Algorithm& algorithm) {
  reach::Changes changes;
  CatchUp(algorithm, [&](VertexId v, bool gained) {
    (gained ? changes.gained : changes.lost).Add(names_.NameOf(v));
  });
  return changes;
}

}  // namespace reachd
