#include "server/journal/jetstream/catalog.h"

#include <spdlog/spdlog.h>

#include <thread>
#include <utility>

#include "base/errors.h"

namespace reachd {
namespace {

constexpr std::chrono::seconds kCatalogPatience{10};
constexpr std::chrono::milliseconds kCatalogPause{100};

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

KeepTrying Catalog::KeepTryingFor(std::chrono::seconds patience) const {
  return [this, deadline = std::chrono::steady_clock::now() + patience](const absl::Status&) {
    return !closing_ && std::chrono::steady_clock::now() < deadline;
  };
}

absl::Status Catalog::Open() {
  const std::lock_guard lock(log_mutex_);
  if (absl::IsNotFound(log_.stream().Measure().status())) {
    RETURN_IF_ERROR(log_.stream().Create("reachd: the list of graphs"));
  }
  absl::Status status = ReadOn();
  if (status.ok() || absl::IsFailedPrecondition(status)) return status;
  return absl::UnavailableError(absl::IsNotFound(status) ? "the list of graphs is being created"
                                                         : status.message());
}

absl::Status Catalog::ReadFromPlace() {
  if (!has_place_) {
    RETURN_IF_ERROR(log_.SeekSnapshot());
    read_ = {};
  }
  absl::Status status = log_.ReadToEnd([this](const stored::Group& group) {
    Take(group);
    return absl::OkStatus();
  });
  has_place_ = !absl::IsOutOfRange(status);
  return status;
}

absl::Status Catalog::ReadOn() {
  absl::Status status = ReadFromPlace();
  if (absl::IsOutOfRange(status)) status = ReadFromPlace();
  // After a new start, the contents could be older than those on show.
  if (status.ok() && log_.position() > contents()->sequence) Show();
  return reach::Prefixed("the list of graphs", status);
}

void Catalog::Take(const stored::Group& group) {
  for (const stored::Record& record : group.records()) {
    const Entry& entry = record.catalog_entry();
    read_.unfinished.erase(entry.incarnation());
    if (read_.Find(entry.name(), entry.incarnation()) != nullptr) read_.live.erase(entry.name());
    if (entry.stage() == stored::STAGE_LIVE) {
      read_.live[entry.name()] = entry;
    } else if (entry.stage() != stored::STAGE_UNSPECIFIED) {
      read_.unfinished[entry.incarnation()] = entry;
    }
  }
}

void Catalog::Show() {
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
  const std::lock_guard lock(log_mutex_);
  return Append([&]() -> absl::StatusOr<stored::Group> {
    ASSIGN_OR_RETURN(Entry entry, decide(read_));
    entry.set_after_sequence(log_.position());
    stored::Group group;
    *group.add_records()->mutable_catalog_entry() = std::move(entry);
    return group;
  });
}

absl::Status Catalog::Append(const std::function<absl::StatusOr<stored::Group>()>& make) {
  const KeepTrying keep_trying = KeepTryingFor(kCatalogPatience);
  while (true) {
    absl::Status status = ReadOn();
    if (status.ok()) {
      ASSIGN_OR_RETURN(const stored::Group group, make());
      status = log_.Append(group, keep_trying);
      if (status.ok()) {
        Take(group);
        SnapshotIfDue();
        Show();
        return status;
      }
    }
    if (!keep_trying(status)) return absl::UnavailableError(status.message());
    if (!absl::IsAborted(status)) std::this_thread::sleep_for(kCatalogPause);
  }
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
  if (log_.Append(group, once, log_.position() + 1).ok()) {
    trimmer_.TrimBefore(log_.stream(), previous);
  }
}

void Catalog::HearOf(uint64_t sequence) {
  if (sequence <= contents()->sequence) return;
  behind_ = true;
  Schedule();
}

uint64_t Catalog::RequestSync() {
  const uint64_t ticket = ++tickets_;
  Schedule();
  return ticket;
}

void Catalog::Schedule() {
  if (!scheduled_.exchange(true)) worker_.Post([this](bool) { Work(); });
}

void Catalog::Work() {
  scheduled_ = false;
  if (closing_) return;
  const std::lock_guard lock(log_mutex_);
  // Reading alone would not do for a sync, since a deposed leader of the stream answers reads too.
  if (const uint64_t ticket = tickets_; ticket > synced_) {
    const absl::Status status = Append([] { return stored::Group(); });
    if (status.ok()) synced_ = ticket;
    if (!status.ok()) spdlog::warn("{}", reach::MessageOf(status));
  } else if (behind_.exchange(false)) {
    ReadOn().IgnoreError();  // The next heartbeat brings another attempt.
  }
}

}  // namespace reachd
