#ifndef SERVER_CLUSTER_PEERS_H_
#define SERVER_CLUSTER_PEERS_H_

#include <grpcpp/channel.h>

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "server/access/access.h"
#include "server/cluster/membership.h"

namespace reachd {

// With TLS, this server shows its own certificate.
std::shared_ptr<grpc::Channel> DialPeer(
    const std::string& address, const TlsMaterial* tls,
    std::chrono::milliseconds failure_timeout = ClusterOptions().failure_timeout);

// The channels to the other servers. Thread-safe.
class Peers {
 public:
  Peers(const Access& access, std::chrono::milliseconds failure_timeout)
      : access_(access), failure_timeout_(failure_timeout) {}

  // Null until it is connected; asking is what connects it.
  std::shared_ptr<grpc::Channel> ChannelTo(const Member& member);

 private:
  struct Peer {
    std::shared_ptr<grpc::Channel> channel;
    std::shared_ptr<const TlsMaterial> tls;
    std::stop_token gone;
  };

  const Access& access_;
  const std::chrono::milliseconds failure_timeout_;
  std::mutex mutex_;
  std::map<std::string, Peer> peers_;  // By pass.
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_PEERS_H_
