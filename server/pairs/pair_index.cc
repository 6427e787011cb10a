#include "server/pairs/pair_index.h"

#include <algorithm>
#include <array>

namespace reachd {
namespace {

constexpr size_t kMostSupports = 16;

// What an update costs a part even if it scans nothing.
constexpr uint64_t kUpkeep = 4;

// For each step of a search, so many go into the part that is being built.
constexpr uint64_t kInstallment = 16;

// Keeps the search for a path from `u` to `v` within the bounds, and within *fences*: the sides of
// supports' sets that have both ends. Only the narrowest are kept, as each costs a look at every
// step.
class Guide {
 public:
  Guide(VertexId u, VertexId v, const Bounds* bounds) : u_(u), v_(v), bounds_(bounds) {}

  void Consider(const VertexSet& set, size_t vertices) {
    const bool inside = set.Contains(u_);
    if (inside != set.Contains(v_)) return;
    Fence fence{&set, inside, inside ? set.size() : vertices - std::min(vertices, set.size())};
    for (size_t i = 0; i < count_; ++i) {
      if (fence.width < fences_[i].width) std::swap(fence, fences_[i]);
    }
    if (count_ < fences_.size()) fences_[count_++] = fence;
  }

  void Expect(VertexId x) const {
    if (bounds_ != nullptr) bounds_->PrefetchVertex(x);
  }

  bool Admits(Direction direction, VertexId x) const {
    for (size_t i = 0; i < count_; ++i) {
      if (fences_[i].set->Contains(x) != fences_[i].inside) return false;
    }
    if (bounds_ == nullptr) return true;
    return direction == Direction::kForward ? bounds_->MayLead(x, v_) : bounds_->MayLead(u_, x);
  }

 private:
  struct Fence {
    const VertexSet* set;
    bool inside;
    size_t width;
  };
  const VertexId u_;
  const VertexId v_;
  const Bounds* const bounds_;
  std::array<Fence, 4> fences_{};
  size_t count_ = 0;
};

}  // namespace

// ---- Answering ----

std::optional<bool> PairIndex::Leads(VertexId u, VertexId v, uint64_t budget) {
  ++period_.queries;
  for (HeldSupport& held : supports_) {
    const uint64_t before = work_.scanned();
    const bool is_settled = held.support.Advance(budget);
    held.balance.left -= static_cast<int64_t>(work_.scanned() - before);
    const std::optional<bool> answer = is_settled ? held.support.Decide(u, v) : std::nullopt;
    if (!answer) continue;
    held.balance.Credit();
    ++held.settled;
    return answer;
  }
  if (graph_.ScanCost(Direction::kForward, u) == 0 || graph_.ScanCost(Direction::kBackward, v) == 0)
    return false;
  if (bounds_ != nullptr && !bounds_->MayLead(u, v)) {
    bounds_balance_.Credit();
    return false;
  }
  const uint64_t before = work_.scanned();
  const std::optional<bool> answer = Search(u, v, budget);
  // One that is cut short goes on elsewhere, and counts for at least a little.
  const uint64_t steps = std::max(work_.scanned() - before, answer ? 0 : kQuickSteps / 8);
  period_.all = {period_.all.count + 1, period_.all.steps + steps};
  if (answer != true) period_.in_vain = {period_.in_vain.count + 1, period_.in_vain.steps + steps};
  period_.savings += steps;
  if (!is_building() && period_.savings >= price()) Invest(answer);
  if (is_building()) Build(std::min(kInstallment * (steps + 16), budget));
  return answer;
}

std::optional<bool> PairIndex::Search(VertexId u, VertexId v, uint64_t budget) {
  Guide guide(u, v, bounds_.get());
  for (const HeldSupport& held : supports_) {
    if (!held.support.is_settled()) continue;
    for (const VertexSet* set : held.support.sets()) guide.Consider(*set, graph_.vertex_count());
  }
  return search_.Run(u, v, budget, guide);
}

// ---- Building parts ----

uint64_t PairIndex::price() const {
  constexpr uint64_t kLeast = 256;
  return markup_ * (graph_size() + kLeast);
}

// The search that has filled the savings is a sample, weighted by cost, of those that are left. So
// the part is one that would have spared it. After one that was cut short, a support comes first.
void PairIndex::Invest(std::optional<bool> found_path) {
  const size_t slots = graph_.slots().size();
  const bool are_bounds_sharp = bounds_ != nullptr && updates_since_bounds_ < graph_size() / 64;
  if (found_path.value_or(supports_.empty()) || are_bounds_sharp) {
    if (has_room_(slots * Support::kBytesPerSlot)) AddSupport(found_path == true);
  } else if (has_room_(slots * Bounds::kBytesPerSlot + graph_.edge_count() * sizeof(VertexId))) {
    const int64_t worth = std::max(period_.in_vain.mean(), bounds_ ? bounds_balance_.worth : 0);
    bounds_.reset();
    new_bounds_ = std::make_unique<Bounds>(graph_, work_);
    bounds_balance_ = {.limit = static_cast<int64_t>(2 * graph_size()), .worth = worth};
    updates_since_bounds_ = 0;
  }
  SetPrice();
  period_ = {};
}

void PairIndex::Build(uint64_t allowance) {
  if (new_bounds_ != nullptr && new_bounds_->Advance(allowance)) {
    bounds_ = std::move(new_bounds_);
  } else if (new_support_ && new_support_->support.Advance(allowance)) {
    if (supports_.size() == kMostSupports)
      supports_.erase(std::ranges::min_element(supports_, {}, &HeldSupport::settled));
    supports_.insert(supports_.begin(), *std::exchange(new_support_, std::nullopt));
  } else {
    return;
  }
  for (HeldSupport& held : supports_) held.settled = 0;
  period_ = {};
}

// A vertex with many edges on both sides is on many paths, and likely to stay so. One from the
// middle of a long path halves it.
void PairIndex::AddSupport(bool found_path) {
  const std::vector<VertexId> trail = search_.Trail();
  const size_t margin = found_path ? trail.size() / 3 : 0;
  const VertexId best = std::ranges::max(
      std::span(trail).subspan(margin, trail.size() - 2 * margin), {}, [this](VertexId v) {
        const size_t out = graph_.ScanCost(Direction::kForward, v);
        const size_t in = graph_.ScanCost(Direction::kBackward, v);
        return std::pair(std::min(in, out), in + out);
      });
  const Balance balance{.limit = static_cast<int64_t>(2 * graph_size()),
                        .worth = period_.all.mean()};
  new_support_ = {Support(shop_, best), balance};
}

// Where parts do not help, they get dearer, until building them is a small share of all work.
void PairIndex::SetPrice() {
  constexpr uint64_t kMostMarkup = 64;
  constexpr uint64_t kFewSteps = 16;
  const uint64_t steps = period_.all.steps / period_.queries;
  const bool has_helped = steps < kFewSteps || steps + steps / 8 < last_steps_per_query_;
  markup_ = has_helped ? 1 : std::min(2 * markup_, kMostMarkup);
  last_steps_per_query_ = steps;
}

// ---- Following the graph ----

void PairIndex::NoteUpdates(uint64_t count) {
  period_.savings -= std::min(period_.savings, count * kUpkeep);
  if (period_.savings == 0) period_.all = period_.in_vain = {};
}

template <typename Tell>
void PairIndex::TellSupports(Edge edge, Tell tell) {
  const auto is_spent = [&](HeldSupport& held) {
    const uint64_t before = work_.scanned();
    for (const auto& algorithm : held.support.algorithms()) {
      const auto [u, v] = algorithm->Seen(edge);
      std::invoke(tell, *algorithm, u, v);
    }
    held.balance.left -= static_cast<int64_t>(kUpkeep + work_.scanned() - before);
    return held.balance.left < 0;
  };
  if (new_support_ && is_spent(*new_support_)) new_support_.reset();
  for (auto held = supports_.begin(); held != supports_.end();)
    held = is_spent(*held) ? supports_.erase(held) : held + 1;
}

void PairIndex::ChargeBounds(uint64_t steps) {
  ++updates_since_bounds_;
  bounds_balance_.left -= static_cast<int64_t>(steps);
  if (bounds_balance_.left < 0) bounds_ = nullptr, new_bounds_ = nullptr;
}

void PairIndex::EdgeInserted(Edge edge) {
  TellSupports(edge, &Algorithm::EdgeInserted);
  Bounds* const bounds = bounds_ != nullptr ? bounds_.get() : new_bounds_.get();
  if (bounds == nullptr) return;
  const uint64_t before = work_.scanned();
  bounds->EdgeInserted(edge);
  ChargeBounds(kUpkeep + work_.scanned() - before);
}

void PairIndex::EdgeDeleted(Edge edge) {
  TellSupports(edge, &Algorithm::EdgeDeleted);
  ChargeBounds(1);
}

void PairIndex::PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const {
  // With many, the hints would cost more than the misses, and push each other out of the cache.
  if (supports_.size() <= 2) {
    for (const HeldSupport& held : supports_) {
      for (const auto& algorithm : held.support.algorithms()) algorithm->PrefetchUpdates(far, near);
    }
  }
  if (bounds_ == nullptr) return;
  for (const Edge edge : far) {
    bounds_->PrefetchVertex(edge.tail);
    bounds_->PrefetchVertex(edge.head);
  }
}

}  // namespace reachd
