#ifndef SERVER_CLUSTER_ROUTER_H_
#define SERVER_CLUSTER_ROUTER_H_

#include <grpcpp/channel.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "server/cluster/copies.h"
#include "server/cluster/membership.h"
#include "server/cluster/peers.h"

namespace reachd {

// What a call is about, as far as it matters to where it goes.
struct Errand {
  enum class Kind : uint8_t { kAnywhere, kList, kCreate, kDrop, kMetrics, kWatch, kOther };

  Kind kind = Kind::kAnywhere;
  std::string graph;
  std::optional<uint64_t> min_revision;
  int hops = 0;  // How often it has been forwarded.

  std::optional<uint64_t> catalog_ticket;  // The router's.
};

// Where a call goes.
struct Route {
  // If this is an error, nowhere. After UNAVAILABLE, ask again soon, and give up with it.
  absl::Status obstacle;

  // Both null for this server.
  std::shared_ptr<const Member> member;
  std::shared_ptr<grpc::Channel> channel;

  // Of the graph, if this server is to serve it.
  std::shared_ptr<const Seat> seat;
  std::shared_ptr<const bool> in_use;  // Keeps it here for a while, if it moves.

  // Stopped when the call should no longer wait for its answer.
  std::stop_token broken;
};

// Thread-safe, and does not block.
class Router {
 public:
  // All of these must outlive it.
  Router(const Membership& membership, Catalog& catalog, const Copies& copies,
         const Registry& registry, Peers& peers)
      : membership_(membership),
        catalog_(catalog),
        copies_(copies),
        registry_(registry),
        peers_(peers) {}

  // An error if the caller had better try another server at once.
  absl::StatusOr<Route> Find(Errand& errand);

  const Membership& membership() const { return membership_; }

 private:
  absl::Status CheckCatalog(Errand& errand);
  Route ForNewName(const Errand& errand);
  Route ForGraph(const Errand& errand, const Catalog::Entry& graph);
  std::shared_ptr<const Member> StandbyFor(const Errand& errand, const Catalog::Entry& graph) const;
  Route To(std::shared_ptr<const Member> member);

  const Membership& membership_;
  Catalog& catalog_;
  const Copies& copies_;
  const Registry& registry_;
  Peers& peers_;
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_ROUTER_H_
