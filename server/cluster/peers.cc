#include "server/cluster/peers.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>

namespace reachd {

std::shared_ptr<grpc::Channel> DialPeer(const std::string& address, const TlsMaterial* tls,
                                        std::chrono::milliseconds failure_timeout) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  // Pings find a link that is cut while both servers still reach NATS.
  const int silence = static_cast<int>(std::max<int64_t>(failure_timeout.count() * 5 / 2, 1'100));
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, silence);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, silence);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // A new run at the same address must not wait out the back-off of the old one.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  return grpc::CreateCustomChannel(
      address,
      tls == nullptr ? grpc::InsecureChannelCredentials()
                     : grpc::SslCredentials({tls->peer_ca, tls->key, tls->certificate}),
      arguments);
}

std::shared_ptr<grpc::Channel> Peers::ChannelTo(const Member& member) {
  const std::shared_ptr<const TlsMaterial> tls = access_.tls();
  std::unique_lock lock(mutex_);
  std::erase_if(peers_, [&](const auto& entry) {
    return entry.second.gone.stop_requested() || entry.second.tls != tls;
  });
  Peer& peer = peers_[member.beat.pass()];
  if (peer.channel == nullptr) {
    peer = {DialPeer(member.beat.address(), tls.get(), failure_timeout_), tls,
            member.gone.get_token()};
  }
  const std::shared_ptr<grpc::Channel> channel = peer.channel;
  lock.unlock();
  return channel->GetState(/*try_to_connect=*/true) == GRPC_CHANNEL_READY ? channel : nullptr;
}

}  // namespace reachd
