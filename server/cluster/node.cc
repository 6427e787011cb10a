#include "server/cluster/node.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "server/journal/graph_errors.h"

namespace reachd {
namespace {

// Changes that come in a burst share a step, and a heartbeat.
constexpr std::chrono::milliseconds kShortestRest{2};
constexpr int kRestsPerStep = 16;

}  // namespace

Node::Node(std::unique_ptr<Nats> nats, const ClusterOptions& options,
           const RegistryOptions& registry_options, const Access& access)
    : nats_(std::move(nats)),
      reserve_(options.nats.replicas > 1 && options.nats.stream_bytes == 0
                   ? std::make_unique<StreamReserve>(*nats_)
                   : nullptr),
      services_{*nats_, trimmer_, changed_, options.node_id},
      catalog_(*nats_, trimmer_, changed_),
      membership_(*nats_, options, changed_),
      store_(new StreamStore(services_, catalog_, registry_options.limits.max_graphs)),
      registry_(registry_options, std::unique_ptr<Store>(store_)),
      cores_(registry_options.cores.empty() ? std::thread::hardware_concurrency()
                                            : registry_options.cores.size()),
      balance_(options),
      copies_(services_, catalog_, *store_, registry_, balance_, options),
      peers_(access, options.failure_timeout),
      router_(membership_, catalog_, copies_, registry_, peers_),
      survey_(*nats_, membership_, catalog_, copies_, options),
      sentry_(*nats_, membership_, peers_, options) {}

absl::Status Node::Join(const std::string& address) {
  RETURN_IF_ERROR(survey_.StartAnswering());
  RETURN_IF_ERROR(membership_.Start(address));
  thread_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
  pthread_setname_np(thread_.native_handle(), "placement");
  return absl::OkStatus();
}

void Node::Run(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    const Membership::Clock::time_point start = Membership::Clock::now();
    const Membership::Clock::time_point next_beat = Step();
    const Membership::Clock::time_point now = Membership::Clock::now();
    std::this_thread::sleep_until(
        std::min(next_beat, now + kShortestRest + kRestsPerStep * (now - start)));
    changed_.WaitUntil(next_beat);
  }
  stored::Heartbeat farewell;
  farewell.set_presence(stored::PRESENCE_GONE);
  membership_.Beat(farewell);
}

Membership::Clock::time_point Node::Step() {
  const bool is_member = IsMember() && CheckViable().ok();
  const bool leaving = leaving_;
  const Members others = membership_.others();
  for (const auto& other : others) catalog_.HearOf(other->beat.catalog_sequence());
  store_->Tidy();

  Members all = others;
  all.push_back(membership_.self());
  balance_.Observe(all, *catalog_.contents());
  stored::Heartbeat holdings = copies_.Reconcile(others, is_member, leaving);
  balance_.AddTo(holdings);
  holdings.set_cores(cores_);
  if (is_member) holdings.set_presence(stored::PRESENCE_ACTIVE);
  if (leaving) holdings.set_presence(stored::PRESENCE_LEAVING);
  const auto next_beat = membership_.Beat(std::move(holdings));

  const auto stays = [](const auto& other) {
    return other->beat.presence() != stored::PRESENCE_LEAVING;
  };
  has_left_ = leaving && (!is_member || !copies_.AnyOwned() || std::ranges::none_of(others, stays));
  return next_beat;
}

absl::Status Node::CheckViable() const {
  RETURN_IF_ERROR(nats_->CheckOpen());
  return membership_.CheckUnique();
}

void Node::Leave() {
  leaving_ = true;
  changed_.Ring();
}

void Node::Stop() {
  if (thread_.request_stop()) {
    changed_.Ring();
    thread_.join();
  }
  copies_.CloseAll(ShuttingDown());
  catalog_.Close();
  registry_.Shutdown();
}

ServerReport Node::Report() const {
  ServerReport report{.cluster = ClusterReport()};
  const Members others = membership_.others();
  const auto contents = catalog_.contents();
  report.cluster->servers = IsMember() ? others.size() + 1 : 0;
  report.cluster->standby_graphs = membership_.self()->beat.warm_size();
  for (const auto& [name, graph] : contents->live) {
    const std::optional<Copies::Handle> copy = copies_.Find(graph);
    if (!copy || !copy->owned || copy->graph == nullptr) continue;
    copy->NoteStall(report.graphs.emplace_back(copy->graph->Report()).summary);
    const auto stands_by = [&entry = graph](const auto& other) {
      return other->ContenderFor(entry).warm;
    };
    if (std::ranges::none_of(others, stands_by)) ++report.cluster->unprotected_graphs;
  }
  return report;
}

}  // namespace reachd
