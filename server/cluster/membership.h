#ifndef SERVER_CLUSTER_MEMBERSHIP_H_
#define SERVER_CLUSTER_MEMBERSHIP_H_

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "server/cluster/obituary.h"
#include "server/cluster/options.h"
#include "server/cluster/placement.h"
#include "server/journal/jetstream/catalog.h"
#include "server/journal/jetstream/nats.h"
#include "server/threads/doorbell.h"

namespace reachd {

// A graph's incarnation as heartbeats carry it.
uint64_t NumberOf(const Catalog::Entry& graph);

// A server as it last described itself. Immutable.
struct Member {
  Contender ContenderFor(const Catalog::Entry& graph) const;

  stored::Heartbeat beat;
  std::stop_source gone;  // Stopped when this run of the server no longer counts.
};
using Members = std::vector<std::shared_ptr<const Member>>;

// Who is alive, from the heartbeats that all servers publish. Thread-safe.
//
// Silence is counted only while this server hears its own heartbeats. So one that was paused or cut
// off doubts itself, and not the others.
class Membership {
 public:
  using Clock = std::chrono::steady_clock;

  enum class Standing : uint8_t {
    kCutOff,
    kJoining,  // It may not have heard from everyone yet.
    kMember,
  };

  // `changed` rings when a server comes, goes, or says something new.
  Membership(Nats& nats, const ClusterOptions& options, Doorbell& changed);

  // Starts to listen. The others will forward calls to `address`.
  absl::Status Start(const std::string& address);

  // Publishes what `holdings` says of presence, catalog and graphs, if that is new or a heartbeat
  // is due. Returns when the next is. For one thread.
  Clock::time_point Beat(stored::Heartbeat holdings);

  Standing standing() const;
  absl::Status CheckInTouch() const;  // An error while it is cut off.
  std::shared_ptr<const Member> self() const;
  Members others() const;
  std::vector<stored::Death> deaths() const;

  // Says that this run of another server has ended.
  void Bury(const Member& member);

  // An error if another server has this one's id, and is to keep it.
  absl::Status CheckUnique() const;

  const std::string& id() const { return options_.node_id; }
  const std::string& pass() const { return pass_; }

 private:
  struct Known {
    std::shared_ptr<const Member> member;
    Clock::duration heard_at;  // By `in_touch_`.
  };

  void Hear(const Nats::Message& message);
  void Dismiss(const Members& gone);

  // These need the mutex, and add to `gone` those that are.
  void HearSelf(Clock::time_point sent, Members& gone);
  void HearOther(stored::Heartbeat beat, Members& gone);
  void HearTwin(const stored::Heartbeat& beat);

  Nats& nats_;
  const ClusterOptions& options_;
  Doorbell& changed_;
  const Clock::duration interval_;
  const std::string subject_;
  const std::string pass_;
  std::string address_;
  Clock::time_point next_beat_;

  mutable std::mutex mutex_;
  std::shared_ptr<const Member> self_ = std::make_shared<Member>();
  std::map<std::string, Known> others_;
  Obituary obituary_;
  Clock::time_point last_echo_ = Clock::time_point::min();  // When it was sent.
  Clock::duration in_touch_{0};                             // A clock that stops with the echoes.
  Clock::duration joined_at_{0};                            // By that clock.
  std::optional<Clock::duration> twin_since_;
  Clock::duration twin_heard_at_{0};
  std::string twin_address_;  // Set once this server has to give way.

  Nats::Subscription subscription_;
};

}  // namespace reachd

#endif  // SERVER_CLUSTER_MEMBERSHIP_H_
