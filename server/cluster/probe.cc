#include "server/cluster/probe.h"

#include <grpcpp/generic/generic_stub.h>
#include <spdlog/spdlog.h>

#include <thread>

#include "absl/strings/match.h"
#include "base/errors.h"
#include "server/cluster/peers.h"
#include "server/rpc/grpc_bytes.h"

namespace reachd {
namespace {

constexpr std::chrono::milliseconds kProbePatience{2000};

grpc::Status Knock(const std::shared_ptr<grpc::Channel>& channel, const std::string& method,
                   std::chrono::system_clock::time_point deadline) {
  grpc::ClientContext context;
  context.set_deadline(deadline);
  grpc::CompletionQueue queue;
  grpc::ByteBuffer response;
  grpc::Status status;
  const auto call =
      grpc::GenericStub(channel).PrepareUnaryCall(&context, method, ToByteBuffer(""), &queue);
  call->StartCall();
  call->Finish(&response, &status, nullptr);
  queue.Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue.Next(&tag, &ok);) continue;
  return status;
}

}  // namespace

absl::Status CheckAdvertised(const std::string& address, bool is_loopback, const Relay& relay,
                             const Access& access) {
  const auto deadline = std::chrono::system_clock::now() + kProbePatience;
  const std::shared_ptr<grpc::Channel> channel = DialPeer(address, access.tls().get());
  grpc::Status status = Knock(channel, relay.probe_method(), deadline);
  while (status.error_code() == grpc::UNAVAILABLE && !relay.was_probed() &&
         std::chrono::system_clock::now() + kProbePatience / 4 < deadline) {
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    status = Knock(channel, relay.probe_method(), deadline);
  }
  if (relay.was_probed()) return absl::OkStatus();

  const bool has_answered =
      status.error_code() != grpc::UNAVAILABLE && status.error_code() != grpc::DEADLINE_EXCEEDED;
  if (has_answered || (is_loopback && absl::StrContains(status.error_message(), "refused"))) {
    return reach::InvalidArgument(
        "--advertise {}: {} there; give the address at which the other servers reach this one",
        address, has_answered ? "another server answers" : "nothing listens");
  }
  spdlog::warn(
      "--advertise {}: this server cannot reach itself there, so perhaps the others cannot either: "
      "{}",
      address, status.error_message());
  return absl::OkStatus();
}

}  // namespace reachd
