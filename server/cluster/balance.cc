#include "server/cluster/balance.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "server/cluster/plan.h"

namespace reachd {
namespace {

constexpr size_t kMostPins = 2000;  // They have to fit into a heartbeat.
constexpr size_t kMovesAtOnce = 8;

// After a server has come or gone. One that restarts is to find its graphs waiting.
constexpr int kTimeoutsBeforePlanning = 3;

}  // namespace

void Balance::Observe(const Members& members, const Catalog::Contents& contents) {
  is_used_ = std::ranges::all_of(members, [](const auto& m) { return m->beat.has_room(); });
  allows_shedding_ =
      std::ranges::all_of(members, [](const auto& m) { return m->beat.has_headroom(); });
  TakeWeights(members, contents);

  Members active;
  std::ranges::copy_if(members, std::back_inserter(active), [](const auto& member) {
    return member->beat.presence() == stored::PRESENCE_ACTIVE;
  });
  std::ranges::sort(active, {}, [](const auto& member) { return member->beat.id(); });
  std::vector<std::string> passes;
  for (const auto& member : active) passes.push_back(member->beat.pass());
  if (std::exchange(active_, passes) != passes)
    plan_at_ = Clock::now() + kTimeoutsBeforePlanning * options_.failure_timeout;

  is_planner_ = active.empty() || active.front()->beat.id() >= options_.node_id;
  if (!active.empty() && active.front()->beat.id() != options_.node_id) {
    if (!active.front()->beat.plans()) return;
    pins_.clear();
    for (const stored::Pin& pin : active.front()->beat.pins()) pins_[pin.graph()] = pin;
  } else if (is_used_ && active.size() == members.size() && Clock::now() >= plan_at_) {
    plan_at_ = Clock::now() + options_.failure_timeout;
    Plan(active, contents);
  }
}

void Balance::TakeWeights(const Members& members, const Catalog::Contents& contents) {
  absl::flat_hash_set<uint64_t> live;
  if (!weights_.empty() || !pins_.empty()) {
    for (const auto& [name, graph] : contents.live) live.insert(NumberOf(graph));
  }
  std::erase_if(pins_, [&](const auto& pin) { return !live.contains(pin.first); });
  absl::erase_if(weights_, [&](const auto& weight) { return !live.contains(weight.first); });
  for (auto& [graph, weight] : weights_) weight.set_is_settled(false);
  const auto owns = [](const Member& member, uint64_t graph) {
    return std::ranges::binary_search(member.beat.owned(), graph);
  };
  for (const auto& member : members) {
    for (const stored::Weight& weight : member->beat.weights()) {
      if (owns(*member, weight.graph()) || !weights_.contains(weight.graph()))
        weights_[weight.graph()] = weight;
    }
  }
  ownerless_.clear();
  for (const auto& weight : weights_) {
    if (std::ranges::none_of(members, [&](const auto& m) { return owns(*m, weight.first); }))
      ownerless_.push_back(weight.first);
  }
  std::ranges::sort(ownerless_);
}

void Balance::AddTo(stored::Heartbeat& next) const {
  for (const uint64_t graph : ownerless_) *next.add_weights() = weights_.at(graph);
  next.set_plans(is_planner_);
  if (!is_planner_) return;
  for (const auto& [graph, pin] : pins_) *next.add_pins() = pin;
}

uint64_t Balance::BytesOf(const Catalog::Entry& graph) const {
  const auto weight = weights_.find(NumberOf(graph));
  return is_used_ && weight != weights_.end() ? weight->second.bytes() : 0;
}

void Balance::Mark(const Catalog::Entry& graph, std::span<Contender> servers) const {
  if (!is_used_ || (weights_.empty() && pins_.empty())) return;
  const uint64_t bytes = BytesOf(graph);
  const auto pin = pins_.find(NumberOf(graph));
  for (Contender& server : servers) {
    server.too_small = server.room < bytes;
    server.full = server.full || (allows_shedding_ && server.room < bytes + server.headroom);
    if (pin == pins_.end()) continue;
    if (server.id == pin->second.owner()) server.pin = Contender::kOwner;
    if (server.id == pin->second.standby()) server.pin = Contender::kStandby;
  }
}

void Balance::Plan(const Members& members, const Catalog::Contents& contents) {
  std::vector<Carrier> carriers;
  for (const auto& member : members)
    carriers.push_back(
        {member->beat.room() - std::min(member->beat.room(), member->beat.headroom()),
         std::max(member->beat.cores(), 1U)});
  std::vector<const Catalog::Entry*> entries;
  std::vector<Cargo> graphs;
  size_t under_way = 0;
  for (const auto& [name, graph] : contents.live) {
    const auto found = weights_.find(NumberOf(graph));
    if (found == weights_.end()) continue;
    std::vector<Contender> servers;
    for (const auto& member : members) servers.push_back(member->ContenderFor(graph));
    Mark(graph, servers);
    std::vector<size_t> order = Rank(name, servers);
    std::erase_if(order, [&](size_t i) { return !servers[i].HasRoom(); });
    if (order.empty()) continue;
    const size_t standby = order.size() > 1 ? order[1] : Cargo::kNobody;
    const bool is_in_place =
        servers[order[0]].owns && (standby == Cargo::kNobody || servers[standby].warm);
    const bool may_pin = pins_.size() < kMostPins || pins_.contains(found->first);
    const stored::Weight& weight = found->second;
    under_way += !is_in_place && pins_.contains(found->first) ? 1 : 0;
    entries.push_back(&graph);
    graphs.push_back({weight.bytes(), weight.busy_percent(),
                      is_in_place && may_pin && weight.is_settled(), order[0], standby});
  }

  const size_t most = kMovesAtOnce - std::min(under_way, kMovesAtOnce);
  for (const size_t i : EvenOut(std::move(carriers), graphs, most)) {
    const auto id_of = [&](size_t at) {
      return at == Cargo::kNobody ? "" : members[at]->beat.id();
    };
    stored::Pin& pin = pins_[NumberOf(*entries[i])];
    pin.set_graph(NumberOf(*entries[i]));
    pin.set_owner(id_of(graphs[i].owner));
    pin.set_standby(id_of(graphs[i].standby));
    spdlog::info("graph {}: to even out the servers, it goes to {} {}", entries[i]->name(),
                 pin.owner(), pin.standby());
  }
}

}  // namespace reachd
