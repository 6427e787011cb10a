#include "server/cluster/placement.h"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <tuple>

#include "base/stable_hash.h"

namespace reachd {
namespace {

constexpr size_t kHolders = 2;

// With SplitMix64's finish. Servers of all versions must agree on it.
uint64_t Affinity(std::string_view server, std::string_view graph) {
  uint64_t hash = reach::StableHash({server, "\n", graph});
  hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9;
  hash = (hash ^ hash >> 27) * 0x94d049bb133111eb;
  return hash ^ hash >> 31;
}

}  // namespace

std::vector<size_t> Rank(std::string_view graph, std::span<const Contender> servers) {
  std::vector<size_t> order(servers.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<uint64_t> affinity(servers.size());
  for (const size_t i : order) affinity[i] = Affinity(servers[i].id, graph);
  std::ranges::sort(order, {}, [&](size_t i) {
    const Contender& server = servers[i];
    return std::tuple(server.leaving, !server.HasRoom(), !server.HasRoom() && !server.Holds(),
                      server.CannotHold(), server.pin, ~affinity[i], server.id);
  });
  return order;
}

Duty DutyOf(size_t self, std::string_view graph, std::span<const Contender> servers) {
  if (servers[self].CannotHold()) return {};
  std::vector<size_t> order = Rank(graph, servers);
  std::erase_if(order, [&](size_t i) { return servers[i].CannotHold(); });
  const auto is_ready = [&](size_t i) { return servers[i].owns || servers[i].warm; };
  const size_t rightful = *std::ranges::min_element(order, {}, [&](size_t i) {
    return is_ready(i) ? 0 : servers[i].behind ? 1 : 2;
  });
  const auto place = std::ranges::find(order, self);
  const Contender& me = servers[self];

  // Two owners both step down, and the rightful one claims anew: it may have been fenced.
  const bool is_free = std::ranges::none_of(order, [&](size_t i) {
    return i != self && (servers[i].owns || (servers[i].releasing && !me.owns));
  });
  // A better choice that has not spoken of a new graph yet may be the one that created it.
  const bool all_have_spoken =
      me.owns || std::all_of(order.begin(), place, [&](size_t i) { return servers[i].informed; });
  const bool own = rightful == self && is_free && all_have_spoken;

  const auto holders_end = order.begin() + std::min(kHolders, order.size());
  const bool stands_in =
      (me.warm || me.behind) && !std::all_of(order.begin(), holders_end, is_ready);
  const bool is_heir = place == order.begin() && servers[rightful].leaving;
  const bool is_chosen = place < holders_end && (me.HasRoom() || is_heir);
  return {.hold = own || me.owns || me.releasing || is_chosen || stands_in, .own = own};
}

}  // namespace reachd
