#ifndef SERVER_CLUSTER_SENTRY_H_
#define SERVER_CLUSTER_SENTRY_H_

#include <chrono>
#include <map>
#include <string>
#include <thread>

#include "server/cluster/membership.h"
#include "server/cluster/peers.h"
#include "server/threads/doorbell.h"

namespace reachd {

// Ends a dead server's membership without waiting for the failure timeout. Its thread runs while it
// lives.
//
// A server is dead if its connection to this one has closed, and NATS says that it has left too.
// Either alone happens to healthy servers, and a server that is merely slow shows neither.
class Sentry {
 public:
  // All of these must outlive it.
  Sentry(Nats& nats, Membership& membership, Peers& peers, const ClusterOptions& options);

 private:
  using Clock = std::chrono::steady_clock;

  void Run(const std::stop_token& stop);
  void Check(const Member& member);

  Nats& nats_;
  Membership& membership_;
  Peers& peers_;
  const std::chrono::milliseconds failure_timeout_;
  std::map<std::string, Clock::time_point> connected_at_;  // By pass: when it last was.
  Doorbell stopping_;
  std::jthread thread_;
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_SENTRY_H_
