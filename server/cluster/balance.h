#ifndef SERVER_CLUSTER_BALANCE_H_
#define SERVER_CLUSTER_BALANCE_H_

#include <chrono>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/cluster/membership.h"

namespace reachd {

// Brings the graphs' sizes and work into their placement. For one thread.
//
// One server, the active one with the lowest id, plans: it pins graphs to servers other than those
// that their names choose. All follow its pins and remember them, so any can be the next planner.
class Balance {
 public:
  explicit Balance(const ClusterOptions& options) : options_(options) {}

  // Takes in the heartbeats of all servers, this one's among them, and plans if that is due.
  void Observe(const Members& members, const Catalog::Contents& contents);

  // The pins, if this server plans or is about to, and the weights of graphs without an owner.
  void AddTo(stored::Heartbeat& next) const;

  bool allows_shedding() const { return allows_shedding_; }

  // As last heard, also from an owner that has died. Zero if it is unknown.
  uint64_t BytesOf(const Catalog::Entry& graph) const;

  // Sets `pin`, `too_small` and `full` of each server.
  void Mark(const Catalog::Entry& graph, std::span<Contender> servers) const;

 private:
  using Clock = std::chrono::steady_clock;

  void TakeWeights(const Members& members, const Catalog::Contents& contents);
  void Plan(const Members& members, const Catalog::Contents& contents);

  const ClusterOptions& options_;
  bool is_used_ = false;          // All servers know of weights.
  bool allows_shedding_ = false;  // They all know of that too.
  bool is_planner_ = false;
  absl::flat_hash_map<uint64_t, stored::Weight> weights_;
  std::vector<uint64_t> ownerless_;
  std::map<uint64_t, stored::Pin> pins_;
  std::vector<std::string> active_;  // Passes.
  Clock::time_point plan_at_;
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_BALANCE_H_
