#ifndef SERVER_CLUSTER_NODE_H_
#define SERVER_CLUSTER_NODE_H_

#include <atomic>
#include <memory>
#include <string>
#include <thread>

#include "server/cluster/copies.h"
#include "server/cluster/membership.h"
#include "server/cluster/options.h"
#include "server/cluster/router.h"
#include "server/cluster/sentry.h"
#include "server/cluster/survey.h"
#include "server/journal/jetstream/reserve.h"
#include "server/metrics/graph_report.h"
#include "server/runtime/registry.h"

namespace reachd {

// One server of a cluster: its parts, and the thread that keeps its graphs where they belong.
// Thread-safe once it has joined.
class Node {
 public:
  // `options` and `access` must outlive it.
  Node(std::unique_ptr<Nats> nats, const ClusterOptions& options,
       const RegistryOptions& registry_options, const Access& access);
  ~Node() { Stop(); }

  // Blocks. It may be tried again after UNAVAILABLE, and must succeed before Join().
  absl::Status OpenCatalog() { return catalog_.Open(); }

  // Makes the server known, with `address` as the one to forward calls to.
  absl::Status Join(const std::string& address);
  bool IsMember() const { return membership_.standing() == Membership::Standing::kMember; }

  // An error if the server has no future in its cluster.
  absl::Status CheckViable() const;

  // Starts to hand the graphs over. That has ended when none is left, or nobody to take one.
  void Leave();
  bool HasLeft() const { return has_left_; }

  // Says farewell, and closes all graphs.
  void Stop();

  // With only the graphs that this server owns.
  ServerReport Report() const;

  Registry& registry() { return registry_; }
  Router& router() { return router_; }
  ClusterView& view() { return survey_; }

 private:
  void Run(const std::stop_token& stop);
  Membership::Clock::time_point Step();

  const std::unique_ptr<Nats> nats_;
  const std::unique_ptr<StreamReserve>
      reserve_;  // Null where NATS needs no elections, or reserves room itself.
  Doorbell changed_;
  Trimmer trimmer_;
  const StreamServices services_;
  Catalog catalog_;
  Membership membership_;
  StreamStore* const store_;  // The registry's.
  Registry registry_;
  const uint32_t cores_;
  Balance balance_;
  Copies copies_;
  Peers peers_;
  Router router_;
  Survey survey_;
  Sentry sentry_;

  std::atomic<bool> leaving_ = false;
  std::atomic<bool> has_left_ = false;
  std::jthread thread_;
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_NODE_H_
