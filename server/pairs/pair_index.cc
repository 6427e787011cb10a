#include "server/pairs/pair_index.h"

#include <algorithm>
#include <array>

namespace reachd {
namespace {

constexpr size_t kMostSupports = 16;

// What an update costs a part even if it scans nothing.
constexpr uint64_t kUpkeep = 4;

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

PairIndex::PairIndex(const AlgorithmContext& context, EdgeListeners& listeners, HasRoom has_room)
    : context_(context), listeners_(listeners), has_room_(std::move(has_room)) {}

PairIndex::~PairIndex() { std::erase(listeners_, this); }

// ---- Answering ----

std::optional<bool> PairIndex::Leads(VertexId u, VertexId v, uint64_t budget) {
  ++period_.queries;
  for (HeldSupport& held : supports_) {
    const uint64_t before = work_.scanned();
    const std::optional<bool> answer = held.support.Decide(u, v);
    held.account.balance -= static_cast<int64_t>(work_.scanned() - before);
    if (!answer) continue;
    held.account.Credit();
    ++held.settled;
    return answer;
  }
  if (graph_.Successors(u).empty() || graph_.Predecessors(v).empty()) return false;
  if (bounds_ != nullptr && !bounds_->MayLead(u, v)) {
    bounds_account_.Credit();
    return false;
  }
  const uint64_t before = work_.scanned();
  const std::optional<bool> answer = Search(u, v, period_.savings >= price() ? UINT64_MAX : budget);
  const uint64_t steps = work_.scanned() - before;
  period_.all = {period_.all.count + 1, period_.all.steps + steps};
  if (answer != true) period_.in_vain = {period_.in_vain.count + 1, period_.in_vain.steps + steps};
  period_.savings += steps;
  if (answer && period_.savings >= price()) Invest(*answer);
  return answer;
}

std::optional<bool> PairIndex::Search(VertexId u, VertexId v, uint64_t budget) {
  Guide guide(u, v, bounds_.get());
  for (const HeldSupport& held : supports_) {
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
// the part is one that would have spared it.
void PairIndex::Invest(bool found_path) {
  const size_t slots = graph_.slots().size();
  const bool are_bounds_sharp = bounds_ != nullptr && updates_since_bounds_ < graph_size() / 64;
  if (found_path || are_bounds_sharp) {
    if (has_room_(slots * Support::kBytesPerSlot)) AddSupport(found_path);
  } else if (has_room_(slots * Bounds::kBytesPerSlot)) {
    const int64_t worth = std::max(period_.in_vain.mean(), bounds_ ? bounds_account_.worth : 0);
    bounds_.reset();
    bounds_ = std::make_unique<Bounds>(graph_, work_);
    bounds_account_ = {.limit = static_cast<int64_t>(2 * graph_size()), .worth = worth};
    updates_since_bounds_ = 0;
  }
  if (std::ranges::count(listeners_, this) == 0) listeners_.push_back(this);
  for (HeldSupport& held : supports_) held.settled = 0;
  SetPrice();
  period_ = {};
}

// A vertex with many edges on both sides is on many paths, and likely to stay so. One from the
// middle of a long path halves it.
void PairIndex::AddSupport(bool found_path) {
  const std::vector<VertexId> trail = search_.Trail();
  const size_t margin = found_path ? trail.size() / 3 : 0;
  const VertexId best = std::ranges::max(
      std::span(trail).subspan(margin, trail.size() - 2 * margin), {}, [this](VertexId v) {
        const size_t out = graph_.Successors(v).size();
        const size_t in = graph_.Predecessors(v).size();
        return std::pair(std::min(in, out), in + out);
      });
  if (supports_.size() == kMostSupports)
    supports_.erase(std::ranges::min_element(supports_, {}, &HeldSupport::settled));
  const Account account{.limit = static_cast<int64_t>(2 * graph_size()),
                        .worth = period_.all.mean()};
  supports_.insert(supports_.begin(), {Support(context_, best), account});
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
  if (supports_.empty() && bounds_ == nullptr) std::erase(listeners_, this);
}

template <typename Tell>
void PairIndex::TellSupports(Tell tell) {
  bool any_spent = false;
  for (HeldSupport& held : supports_) {
    const uint64_t before = work_.scanned();
    for (const auto& algorithm : held.support.algorithms()) tell(*algorithm);
    held.account.balance -= static_cast<int64_t>(kUpkeep + work_.scanned() - before);
    any_spent = any_spent || held.account.balance < 0;
  }
  if (any_spent)
    std::erase_if(supports_, [](const HeldSupport& held) { return held.account.balance < 0; });
}

void PairIndex::ChargeBounds(uint64_t steps) {
  ++updates_since_bounds_;
  bounds_account_.balance -= static_cast<int64_t>(steps);
  if (bounds_account_.balance < 0) bounds_.reset();
}

void PairIndex::EdgeInserted(Edge edge) {
  TellSupports([edge](Algorithm& algorithm) { algorithm.StoredEdgeInserted(edge); });
  if (bounds_ == nullptr) return;
  const uint64_t before = work_.scanned();
  bounds_->EdgeInserted(edge);
  ChargeBounds(kUpkeep + work_.scanned() - before);
}

void PairIndex::EdgeDeleted(Edge edge) {
  TellSupports([edge](Algorithm& algorithm) { algorithm.StoredEdgeDeleted(edge); });
  if (bounds_ != nullptr) ChargeBounds(1);
}

void PairIndex::PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const {
  // With many, the hints would cost more than the misses, and push each other out of the cache.
  if (supports_.size() <= 2) {
    for (const HeldSupport& held : supports_) {
      for (const auto& algorithm : held.support.algorithms()) algorithm->PrefetchStored(far, near);
    }
  }
  if (bounds_ == nullptr) return;
  for (const Edge edge : far) {
    bounds_->PrefetchVertex(edge.tail);
    bounds_->PrefetchVertex(edge.head);
  }
}

}  // namespace reachd
