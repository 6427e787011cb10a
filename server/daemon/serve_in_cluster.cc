#include <spdlog/spdlog.h>

#include <cstdlib>
#include <utility>

#include "base/errors.h"
#include "server/cluster/node.h"
#include "server/cluster/probe.h"
#include "server/cluster/relay.h"
#include "server/daemon/serve.h"
#include "server/journal/jetstream/greeting.h"
#include "server/rpc/rpc_server.h"

namespace reachd {
namespace {

constexpr std::chrono::milliseconds kStartAgainAfter{250};
constexpr std::chrono::milliseconds kClusterPoll{10};

// NATS may well start after the server does. Returns CANCELLED if a signal says stop.
absl::Status Insist(const Signals& signals, const std::function<absl::Status()>& attempt) {
  for (absl::Status last;;) {
    absl::Status status = attempt();
    if (!absl::IsUnavailable(status)) return status;
    if (std::exchange(last, status) != status) {
      spdlog::warn("waiting for NATS: {}", reach::MessageOf(status));
    }
    if (signals.Handle(kStartAgainAfter)) return absl::CancelledError();
  }
}

absl::StatusOr<std::unique_ptr<Node>> MakeNode(const Settings& settings, const Access& access,
                                               const Signals& signals) {
  const ClusterOptions& options = *settings.cluster;
  NatsOptions nats_options = options.nats;
  nats_options.silence = options.failure_timeout;
  absl::StatusOr<std::unique_ptr<Nats>> nats;
  RETURN_IF_ERROR(Insist(signals, [&] {
    nats = Nats::Connect(nats_options, "reachd " + options.node_id);
    return nats.status();
  }));
  WarnOfOldNats(options.nats);
  auto node = std::make_unique<Node>(
      std::move(*nats), options,
      RegistryOptions{.cores = settings.cores, .owns_process = true, .limits = settings.limits},
      access);
  RETURN_IF_ERROR(Insist(signals, [&] { return node->OpenCatalog(); }));
  return node;
}

// Returns when a signal says stop, or the server cannot go on.
absl::Status TakePart(const Settings& settings, const Signals& signals, Node& node,
                      RpcServer& server) {
  const Address listen{settings.listen.host, server.port()};
  const std::string& advertised = settings.cluster->advertise;
  RETURN_IF_ERROR(node.Join(advertised.empty() ? listen.ToString() : advertised));
  while (!node.IsMember()) {
    if (signals.Handle(kClusterPoll)) return absl::OkStatus();
    RETURN_IF_ERROR(node.CheckViable());
  }
  server.ReportHealth(true);
  spdlog::info("listening on {} as server {}", listen.ToString(), settings.cluster->node_id);
  do {
    RETURN_IF_ERROR(node.CheckViable());
    server.ReportHealth(node.IsMember());
    server.Nudge();
  } while (!signals.Handle(RpcServer::kNudgeInterval));
  return absl::OkStatus();
}

// A second signal cuts it short.
void HandOver(const ClusterOptions& options, const Signals& signals, Node& node, Relay& relay) {
  const auto deadline = std::chrono::steady_clock::now() + options.handover_timeout;
  const auto is_too_late = [&] {
    return signals.Handle(kClusterPoll) || std::chrono::steady_clock::now() > deadline;
  };
  node.Leave();
  while (!node.HasLeft()) {
    if (is_too_late())
      return spdlog::warn("stopping with graphs that no other server has loaded yet");
  }
  relay.TurnAway();
  while (relay.has_bounded_calls()) {
    if (is_too_late()) return spdlog::warn("stopping with reads that have not ended");
  }
}

}  // namespace

absl::Status ServeInCluster(const Settings& settings, const Access& access,
                            const Signals& signals) {
  const absl::StatusOr<std::unique_ptr<Node>> made = MakeNode(settings, access, signals);
  if (!made.ok()) return absl::IsCancelled(made.status()) ? absl::OkStatus() : made.status();
  Node& node = **made;

  const auto service = RpcServer::StartInProcess({node.registry(), access, &node.view()});
  Relay relay(node.router(), access, settings.limits, service->InProcessChannel());
  ASSIGN_OR_RETURN(const auto server,
                   RpcServer::StartGeneric(settings.listen.ToString(), relay, access,
                                           settings.limits, settings.cluster->failure_timeout));
  ASSIGN_OR_RETURN(const auto metrics, ServeMetrics(settings, [&node] { return node.Report(); }));

  server->ReportHealth(false);
  absl::Status status;
  if (const std::string& address = settings.cluster->advertise; !address.empty())
    status = CheckAdvertised(address, Address::Parse(address)->IsLoopback(), relay, access);
  if (status.ok()) status = TakePart(settings, signals, node, *server);
  server->ReportUnhealthy();
  if (status.ok()) HandOver(*settings.cluster, signals, node, relay);
  node.Stop();
  server->Shutdown();
  service->Shutdown();
  RETURN_IF_ERROR(status);
  std::quick_exit(EXIT_SUCCESS);
}

}  // namespace reachd
