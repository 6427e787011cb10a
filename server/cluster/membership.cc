#include "server/cluster/membership.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "base/errors.h"
#include "server/journal/incarnation.h"

namespace reachd {
namespace {

constexpr int kBeatsPerTimeout = 8;
constexpr int kBeatsToJoin = 3;

bool SaysTheSame(const stored::Heartbeat& a, const stored::Heartbeat& b) {
  const auto same_weight = [](const stored::Weight& x, const stored::Weight& y) {
    return x.graph() == y.graph() && x.bytes() == y.bytes() &&
           x.busy_percent() == y.busy_percent() && x.is_settled() == y.is_settled();
  };
  const auto same_pin = [](const stored::Pin& x, const stored::Pin& y) {
    return x.graph() == y.graph() && x.owner() == y.owner() && x.standby() == y.standby();
  };
  return a.pass() == b.pass() && a.presence() == b.presence() &&
         a.catalog_sequence() == b.catalog_sequence() && std::ranges::equal(a.owned(), b.owned()) &&
         std::ranges::equal(a.releasing(), b.releasing()) &&
         std::ranges::equal(a.warm(), b.warm()) && std::ranges::equal(a.loading(), b.loading()) &&
         std::ranges::equal(a.behind(), b.behind()) && a.full() == b.full() &&
         a.room() == b.room() && a.plans() == b.plans() &&
         std::ranges::equal(a.weights(), b.weights(), same_weight) &&
         std::ranges::equal(a.pins(), b.pins(), same_pin);
}

}  // namespace

uint64_t NumberOf(const Catalog::Entry& graph) {
  const std::string& digits = graph.incarnation();
  uint64_t number = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), number, 16);
  return number;
}

Contender Member::ContenderFor(const Catalog::Entry& graph) const {
  const uint64_t number = NumberOf(graph);
  return {.id = beat.id(),
          .leaving = beat.presence() == stored::PRESENCE_LEAVING,
          .full = beat.full(),
          .sheds = std::ranges::binary_search(beat.shed(), number),
          .informed = beat.catalog_sequence() > graph.after_sequence(),
          .owns = std::ranges::binary_search(beat.owned(), number),
          .releasing = std::ranges::binary_search(beat.releasing(), number),
          .warm = std::ranges::binary_search(beat.warm(), number),
          .behind = std::ranges::binary_search(beat.behind(), number),
          .loading = std::ranges::binary_search(beat.loading(), number),
          .room = beat.has_room() ? beat.room() : UINT64_MAX,
          .headroom = beat.headroom()};
}

Membership::Membership(Nats& nats, const ClusterOptions& options, Doorbell& changed)
    : nats_(nats),
      options_(options),
      changed_(changed),
      interval_(Clock::duration(options.failure_timeout) / kBeatsPerTimeout),
      subject_(options.nats.cluster + ".heartbeat"),
      pass_(NewIncarnation() + NewIncarnation()) {}

absl::Status Membership::Start(const std::string& address) {
  address_ = address;
  ASSIGN_OR_RETURN(subscription_,
                   nats_.Subscribe(subject_, [this](const auto& message) { Hear(message); }));
  return absl::OkStatus();
}

Membership::Clock::time_point Membership::Beat(stored::Heartbeat holdings) {
  const Clock::time_point now = Clock::now();
  holdings.set_id(id());
  holdings.set_address(address_);
  holdings.set_pass(pass_);
  holdings.set_sent_ns(std::chrono::nanoseconds(now.time_since_epoch()).count());
  for (auto* numbers :
       {holdings.mutable_owned(), holdings.mutable_releasing(), holdings.mutable_warm(),
        holdings.mutable_loading(), holdings.mutable_behind(), holdings.mutable_shed()}) {
    std::sort(numbers->begin(), numbers->end());
  }
  if (now < next_beat_ && SaysTheSame(holdings, self()->beat)) return next_beat_;
  for (stored::Death& death : deaths()) *holdings.add_deaths() = std::move(death);
  const std::string bytes = holdings.SerializeAsString();
  {
    const std::lock_guard lock(mutex_);
    self_ = std::make_shared<Member>(Member{.beat = std::move(holdings)});
  }
  nats_.Publish(subject_, bytes);
  return next_beat_ = now + interval_;
}

void Membership::Hear(const Nats::Message& message) {
  stored::Heartbeat beat;
  if (!beat.ParseFromArray(message.data.data(), static_cast<int>(message.data.size()))) return;
  Members gone;
  {
    const std::lock_guard lock(mutex_);
    if (beat.pass() == pass_) {
      HearSelf(Clock::time_point(std::chrono::nanoseconds(beat.sent_ns())), gone);
    } else if (beat.id() != id()) {
      HearOther(std::move(beat), gone);
    } else if (beat.presence() == stored::PRESENCE_ACTIVE) {
      HearTwin(beat);
    }
  }
  Dismiss(gone);
}

void Membership::Bury(const Member& member) {
  std::unique_lock lock(mutex_);
  const auto known = others_.find(member.beat.id());
  if (known == others_.end() || known->second.member->beat.pass() != member.beat.pass()) return;
  const Members gone = {others_.extract(known).mapped().member};
  obituary_.Add(member.beat);
  lock.unlock();
  spdlog::warn("server {} has closed its connections", member.beat.id());
  Dismiss(gone);
}

void Membership::Dismiss(const Members& gone) {
  for (const auto& member : gone) {
    spdlog::info("server {} is gone", member->beat.id());
    member->gone.request_stop();
    changed_.Ring();
  }
}

void Membership::HearSelf(Clock::time_point sent, Members& gone) {
  if (sent <= last_echo_) return;
  if (last_echo_ + options_.failure_timeout < Clock::now()) {
    joined_at_ = in_touch_ + kBeatsToJoin * interval_;
  } else {
    in_touch_ += std::min(sent - last_echo_, 2 * interval_);
  }
  last_echo_ = sent;
  std::erase_if(others_, [&](const auto& entry) {
    const bool silent = in_touch_ - entry.second.heard_at >= options_.failure_timeout;
    if (silent) gone.push_back(entry.second.member);
    if (silent) obituary_.Add(entry.second.member->beat);
    return silent;
  });
}

// The one that has been away gives way. If neither has, chance decides, but not on the strength of
// one heartbeat, which may be an old one of a server that is about to give way itself.
void Membership::HearTwin(const stored::Heartbeat& beat) {
  if (!twin_since_ || in_touch_ - twin_heard_at_ > 2 * interval_) twin_since_ = in_touch_;
  twin_heard_at_ = in_touch_;
  const bool loses_the_toss =
      pass_ < beat.pass() && in_touch_ - *twin_since_ >= options_.failure_timeout;
  if (self_->beat.presence() != stored::PRESENCE_ACTIVE || loses_the_toss) {
    twin_address_ = beat.address();
  }
}

void Membership::HearOther(stored::Heartbeat beat, Members& gone) {
  auto known = others_.find(beat.id());
  const bool says_farewell = beat.presence() == stored::PRESENCE_GONE;
  if (known != others_.end()) {
    const bool is_new_run = known->second.member->beat.pass() != beat.pass();
    // It may be about to find that its id is taken.
    if (is_new_run && beat.presence() != stored::PRESENCE_ACTIVE) return;
    if (is_new_run || says_farewell) {
      gone.push_back(known->second.member);
      others_.erase(std::exchange(known, others_.end()));
    }
  }
  obituary_.Remove(beat.id());
  if (says_farewell) return;
  // One that has been away may have news that is out of date.
  for (const stored::Death& death : beat.deaths()) {
    if (beat.presence() == stored::PRESENCE_ACTIVE && death.id() != id() &&
        !others_.contains(death.id()))
      obituary_.Add(death);
  }
  if (known == others_.end()) {
    spdlog::info("server {} is at {}", beat.id(), beat.address());
    known = others_.emplace(beat.id(), Known{std::make_shared<Member>()}).first;
  }
  auto& [member, heard_at] = known->second;
  heard_at = in_touch_;
  if (SaysTheSame(beat, member->beat)) return;
  member = std::make_shared<Member>(Member{std::move(beat), member->gone});
  changed_.Ring();
}

Membership::Standing Membership::standing() const {
  const std::lock_guard lock(mutex_);
  if (last_echo_ + options_.failure_timeout < Clock::now()) return Standing::kCutOff;
  return in_touch_ < joined_at_ ? Standing::kJoining : Standing::kMember;
}

absl::Status Membership::CheckInTouch() const {
  if (standing() != Standing::kCutOff) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kUnavailable, "server {} is cut off from NATS", id());
}

std::shared_ptr<const Member> Membership::self() const {
  const std::lock_guard lock(mutex_);
  return self_;
}

Members Membership::others() const {
  Members members;
  const std::lock_guard lock(mutex_);
  for (const auto& [id, known] : others_) members.push_back(known.member);
  return members;
}

std::vector<stored::Death> Membership::deaths() const {
  const std::lock_guard lock(mutex_);
  return obituary_.List();
}

absl::Status Membership::CheckUnique() const {
  const std::lock_guard lock(mutex_);
  if (twin_address_.empty()) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kAlreadyExists,
                      "the server at {} has the id {} too; give each its own --node-id",
                      twin_address_, id());
}

}  // namespace reachd
