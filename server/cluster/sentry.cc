#include "server/cluster/sentry.h"

#include <pthread.h>

#include <algorithm>

#include "server/cluster/survey.h"

namespace reachd {
namespace {

constexpr int kLooksPerTimeout = 64;
constexpr std::chrono::milliseconds kShortestLook{10};

}  // namespace

Sentry::Sentry(Nats& nats, Membership& membership, Peers& peers, const ClusterOptions& options)
    : nats_(nats),
      membership_(membership),
      peers_(peers),
      failure_timeout_(options.failure_timeout),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void Sentry::Run(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "sentry");
  const std::stop_callback wake(stop, [this] { stopping_.Ring(); });
  while (!stop.stop_requested()) {
    for (const auto& member : membership_.others()) Check(*member);
    const Clock::time_point now = Clock::now();
    std::erase_if(connected_at_,
                  [&](const auto& entry) { return now - entry.second > failure_timeout_; });
    stopping_.WaitUntil(now + std::max(failure_timeout_ / kLooksPerTimeout, kShortestLook));
  }
}

void Sentry::Check(const Member& member) {
  const std::string& pass = member.beat.pass();
  if (peers_.ChannelTo(member) != nullptr) {
    connected_at_[pass] = Clock::now();
  } else if (connected_at_.contains(pass) &&
             nats_.IsDeserted(SurveySubject(nats_, member.beat.id()),
                              std::max(failure_timeout_ / 8, kShortestLook))) {
    membership_.Bury(member);
  }
}

}  // namespace reachd
