#include "server/journal/jetstream/catalog.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "base/errors.h"
#include "server/journal/jetstream/lost_catalog.h"

namespace reachd {
namespace {

constexpr const char* kCatalogTitle = "reachd: the list of graphs";
constexpr uint64_t kEnoughCatalogBytes = uint64_t{64} << 20;

constexpr std::chrono::seconds kCatalogPatience{10};
constexpr std::chrono::seconds kLookAgainAfter{3};
constexpr std::chrono::milliseconds kCatalogPause{100};

// Every server has to read every message, so in a crowd more writes are given time to join one.
constexpr std::chrono::milliseconds kGatheringPause{50};

// A snapshot is due after this many messages, and two more for each graph.
constexpr uint64_t kCatalogMessagesBetweenSnapshots = 500;

}  // namespace

const Catalog::Entry* Catalog::Contents::Find(const std::string& name) const {
  const auto found = live.find(name);
  return found == live.end() ? nullptr : &found->second;
}

const Catalog::Entry* Catalog::Contents::Find(const std::string& name,
                                              const std::string& incarnation) const {
  const Entry* entry = Find(name);
  return entry != nullptr && entry->incarnation() == incarnation ? entry : nullptr;
}

bool Catalog::Contents::IsBeingDropped(const std::string& name) const {
  return std::ranges::any_of(unfinished, [&name](const auto& entry) {
    return entry.second.stage() == stored::STAGE_DROPPING && entry.second.name() == name;
  });
}

void Catalog::Contents::Take(const Entry& entry) {
  unfinished.erase(entry.incarnation());
  if (Find(entry.name(), entry.incarnation()) != nullptr) live.erase(entry.name());
  if (entry.stage() == stored::STAGE_LIVE) {
    live[entry.name()] = entry;
  } else if (entry.stage() != stored::STAGE_UNSPECIFIED) {
    unfinished[entry.incarnation()] = entry;
  }
}

KeepTrying Catalog::KeepTryingFor(std::chrono::seconds patience) const {
  return [this, deadline = std::chrono::steady_clock::now() + patience](const absl::Status&) {
    return !closing_ && std::chrono::steady_clock::now() < deadline;
  };
}

absl::Status Catalog::Open() {
  const std::lock_guard lock(log_mutex_);
  if (absl::IsNotFound(log_.stream().Measure().status())) {
    const absl::Status created = log_.stream().Create(kCatalogTitle, kEnoughCatalogBytes);
    // The other NATS servers may still be starting.
    RETURN_IF_ERROR(absl::IsOutOfRange(created) ? absl::UnavailableError(created.message())
                                                : created);
  }
  absl::Status status = ReadOn();
  if (status.ok() || absl::IsFailedPrecondition(status)) return status;
  return absl::UnavailableError(absl::IsNotFound(status) ? "the list of graphs is being created"
                                                         : status.message());
}

absl::Status Catalog::ReadFromPlace() {
  if (!has_place_) {
    // NATS 2.9.10 crashes if it is asked for a message of a stream that it is still making.
    ASSIGN_OR_RETURN(const Stream::State state, log_.stream().Measure());
    log_ = Log(log_.stream());
    if (state.last > 0) RETURN_IF_ERROR(log_.SeekSnapshot());
    read_ = {};
  }
  absl::Status status = log_.ReadToEnd([this](const stored::Group& group) {
    for (const stored::Record& record : group.records()) read_.Take(record.catalog_entry());
    return absl::OkStatus();
  });
  has_place_ = !absl::IsOutOfRange(status);
  return status;
}

absl::Status Catalog::ReadOn() {
  absl::Status status = ReadFromPlace();
  if (absl::IsOutOfRange(status)) {
    was_read_anew_ = true;
    status = ReadFromPlace();
  }
  if (status.ok()) lost_since_.reset();
  if (absl::IsNotFound(status) || absl::IsDataLoss(status)) status = StartAnewIfLost(status);
  if (status.ok() && (is_new_stream_ || !log_.has_group())) status = Rebuild();
  // After a new start, the contents could be older than those on show.
  const uint64_t least = contents()->sequence + (was_read_anew_ ? 0 : 1);
  if (status.ok() && (is_new_stream_ || log_.position() >= least)) Show();
  return reach::Prefixed("the list of graphs", status);
}

absl::Status Catalog::StartAnewIfLost(const absl::Status& sign) {
  if (!lost_since_) lost_since_ = Clock::now();
  if (Clock::now() - *lost_since_ < Stream::kDamageIsCertainAfter) return sign;
  if (absl::IsNotFound(sign))
    RETURN_IF_ERROR(log_.stream().Create(kCatalogTitle, kEnoughCatalogBytes));
  lost_since_.reset();
  has_place_ = false;
  is_new_stream_ = true;
  return ReadFromPlace();
}

// In an empty stream it is the first group, so only one server's counts, and nothing gets before
// it.
absl::Status Catalog::Rebuild() {
  ASSIGN_OR_RETURN(const stored::Group group, log_.has_group()
                                                  ? FindForgottenGraphs(nats_, *contents(), read_)
                                                  : FindGraphs(nats_, *contents()));
  if (log_.has_group() && group.records().empty()) return absl::OkStatus();
  const absl::Status status = log_.Append(group, KeepTryingFor(kCatalogPatience));
  if (!status.ok()) return absl::UnavailableError(status.message());
  for (const stored::Record& record : group.records()) read_.Take(record.catalog_entry());
  if (!group.records().empty()) {
    spdlog::warn(
        "the list of graphs, stream {}, was lost, and has been rebuilt from their streams; it has "
        "{}",
        log_.stream().name(), read_.live.size());
  }
  return absl::OkStatus();
}

void Catalog::Show() {
  is_new_stream_ = was_read_anew_ = false;
  read_.sequence = log_.position();
  auto shown = std::make_shared<const Contents>(read_);
  {
    const std::lock_guard lock(mutex_);
    shown_.swap(shown);
  }
  changed_.Ring();
}

std::shared_ptr<const Catalog::Contents> Catalog::contents() const {
  const std::lock_guard lock(mutex_);
  return shown_;
}

absl::Status Catalog::Write(const Decision& decide) {
  std::unique_lock lock(mutex_);
  std::future<absl::Status> outcome = waiting_.emplace_back(Writing{decide}).outcome.get_future();
  lock.unlock();
  Schedule();
  return outcome.get();
}

absl::Status Catalog::Commit(std::vector<Writing>& writings, bool needs_proof) {
  const KeepTrying for_a_while = KeepTryingFor(kCatalogPatience);
  const KeepTrying keep_trying = [&](const absl::Status& obstacle) {
    return for_a_while(obstacle) && !absl::IsResourceExhausted(nats_.space().Blame(obstacle));
  };
  while (true) {
    absl::Status status = TryCommit(writings, needs_proof, keep_trying);
    if (status.ok()) return status;
    if (!keep_trying(status)) {
      return absl::IsResourceExhausted(status)
                 ? status
                 : nats_.space().Blame(absl::UnavailableError(status.message()));
    }
    if (!absl::IsAborted(status)) std::this_thread::sleep_for(kCatalogPause);
  }
}

absl::Status Catalog::TryCommit(std::vector<Writing>& writings, bool needs_proof,
                                const KeepTrying& keep_trying) {
  RETURN_IF_ERROR(ReadOn());
  stored::Group group;
  std::optional<Contents> next;
  if (!writings.empty()) next = read_;
  for (Writing& writing : writings) {
    absl::StatusOr<Entry> entry = writing.decide(*next);
    writing.refusal = entry.status();
    if (!entry.ok()) continue;
    entry->set_after_sequence(log_.position());
    next->Take(*entry);
    *group.add_records()->mutable_catalog_entry() = std::move(*entry);
  }
  // With replicas, reading alone proves nothing, since a deposed leader answers reads too.
  if (group.records().empty() && (!needs_proof || log_.is_solitary())) return absl::OkStatus();
  if (group.records().empty()) RETURN_IF_ERROR(nats_.space().MakeRoomFor(0).status());
  RETURN_IF_ERROR(log_.Append(group, keep_trying));
  if (next) read_ = std::move(*next);
  SnapshotIfDue();
  Show();
  return absl::OkStatus();
}

void Catalog::SnapshotIfDue() {
  if (log_.messages_since_snapshot() < kCatalogMessagesBetweenSnapshots + 2 * read_.live.size()) {
    return;
  }
  stored::Group group;
  for (const auto* entries : {&read_.live, &read_.unfinished}) {
    for (const auto& [key, entry] : *entries) *group.add_records()->mutable_catalog_entry() = entry;
  }
  const uint64_t previous = log_.snapshot_start();
  const auto once = [](const absl::Status&) { return false; };
  if (nats_.space().MakeRoomFor(group.ByteSizeLong()).ok() &&
      log_.Append(group, once, log_.position() + 1).ok()) {
    trimmer_.TrimBefore(log_.stream(), previous);
  }
}

void Catalog::HearOf(uint64_t sequence) {
  if (sequence <= contents()->sequence && Clock::now() < look_again_at_) return;
  look_again_at_ = Clock::now() + kLookAgainAfter;
  behind_ = true;
  Schedule();
}

uint64_t Catalog::RequestSync() {
  const uint64_t ticket = ++tickets_;
  Schedule();
  return ticket;
}

absl::Status Catalog::CheckRoomFor(uint64_t ticket) const {
  const std::lock_guard lock(mutex_);
  return ticket <= refused_ticket_ ? refusal_ : absl::OkStatus();
}

std::string Catalog::FindAbsentee() const {
  return Stream(nats_, Stream::kCatalogKey).Measure().value_or(Stream::State()).absentee;
}

void Catalog::Schedule() {
  if (!scheduled_.exchange(true)) worker_.Post([this](bool) { Work(); });
}

void Catalog::Work() {
  std::unique_lock lock(mutex_);
  scheduled_ = false;
  std::vector<Writing> writings = std::exchange(waiting_, {});
  const uint64_t ticket = tickets_;
  const bool needs_proof = ticket > std::max(synced_.load(), refused_ticket_) && !closing_;
  lock.unlock();

  const std::lock_guard log_lock(log_mutex_);
  if (writings.empty() && !needs_proof) {
    // The next heartbeat brings another attempt.
    if (behind_.exchange(false) && !closing_) ReadOn().IgnoreError();
    return;
  }
  const absl::Status status = Commit(writings, needs_proof);
  if (status.ok() && needs_proof) synced_ = ticket;
  if (absl::IsResourceExhausted(status)) {
    lock.lock();
    refused_ticket_ = ticket;
    refusal_ = status;
    lock.unlock();
  } else if (!status.ok()) {
    spdlog::warn("{}", reach::MessageOf(status));
  }
  for (Writing& writing : writings)
    writing.outcome.set_value(status.ok() ? writing.refusal : status);
  if (writings.size() > 1) std::this_thread::sleep_for(kGatheringPause);
}

}  // namespace reachd
