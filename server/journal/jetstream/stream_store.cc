#include "server/journal/jetstream/stream_store.h"

#include <spdlog/spdlog.h>

#include <thread>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "server/journal/graph_errors.h"
#include "server/journal/jetstream/graph_records.h"

namespace reachd {
namespace {

// Longer than a creation takes. If one does take longer, it fails.
constexpr std::chrono::seconds kTidyAfter{30};
constexpr std::chrono::seconds kFillPatience{15};

Catalog::Entry At(stored::Stage stage, Catalog::Entry entry) {
  entry.set_stage(stage);
  return entry;
}

bool IsBeingCreated(const Catalog::Contents& contents, const Catalog::Entry& entry) {
  const auto found = contents.unfinished.find(entry.incarnation());
  return found != contents.unfinished.end() && found->second.stage() == stored::STAGE_CREATING;
}

}  // namespace

std::unique_ptr<GraphJournal> StreamStore::Open(const GraphSettings& settings) {
  const auto seat = std::make_shared<Seat>();
  const std::lock_guard lock(mutex_);
  seat->to_own = std::exchange(just_created_, {}) == settings.incarnation;
  std::erase_if(seats_, [](const auto& entry) { return entry.second.expired(); });
  seats_[settings.incarnation] = seat;
  return MakeStreamJournal(services_, settings, seat);
}

std::shared_ptr<Seat> StreamStore::SeatOf(const std::string& incarnation) const {
  const std::lock_guard lock(mutex_);
  const auto found = seats_.find(incarnation);
  return found == seats_.end() ? nullptr : found->second.lock();
}

absl::Status StreamStore::Admit(const Catalog::Contents& contents, const std::string& name) const {
  if (contents.Find(name) != nullptr) return GraphExists(name);
  for (const auto& [incarnation, entry] : contents.unfinished) {
    // Its owner could answer for the name as long as its stream is there.
    if (entry.name() == name && entry.stage() == stored::STAGE_DROPPING) {
      return reach::Error(absl::StatusCode::kUnavailable,
                          "graph {} is still being dropped; try again", reach::Quoted(name));
    }
  }
  if (contents.live.size() < max_graphs_) return absl::OkStatus();
  return LimitHit("there are too many graphs", "--max-graphs", max_graphs_);
}

absl::Status StreamStore::Create(Snapshot initial) {
  Catalog::Entry entry;
  entry.set_name(initial.head.settings.name);
  entry.set_incarnation(initial.head.settings.incarnation);
  entry.set_parallel_edges(initial.head.settings.parallel_edges);
  const auto announce = [&](const auto& contents) -> absl::StatusOr<Catalog::Entry> {
    RETURN_IF_ERROR(Admit(contents, entry.name()));
    return At(stored::STAGE_CREATING, entry);
  };
  RETURN_IF_ERROR(catalog_.Write(announce));
  if (const absl::Status filled = Fill(std::move(initial)); !filled.ok()) {
    // Tidy() comes late enough to find a stream that NATS is still making.
    return reach::Error(absl::StatusCode::kUnavailable, "cannot create the stream of graph {}: {}",
                        entry.name(), reach::MessageOf(filled));
  }
  absl::Status status = catalog_.Write([&](const auto& contents) -> absl::StatusOr<Catalog::Entry> {
    if (!IsBeingCreated(contents, entry)) {
      return absl::UnavailableError("the creation took too long; try again");
    }
    RETURN_IF_ERROR(Admit(contents, entry.name()));
    return At(stored::STAGE_LIVE, entry);
  });
  if (!status.ok() && !absl::IsUnavailable(status)) Abandon(entry).IgnoreError();
  const std::lock_guard lock(mutex_);
  if (status.ok()) just_created_ = entry.incarnation();
  return status;
}

absl::Status StreamStore::Fill(Snapshot initial) {
  Log log(Stream(services_.nats, initial.head.settings.incarnation));
  const KeepTrying for_a_while = catalog_.KeepTryingFor(kFillPatience);
  while (true) {
    absl::Status created = log.stream().Create("reachd: graph " + initial.head.settings.name);
    if (created.ok()) break;
    if (!absl::IsUnavailable(created) || !for_a_while(created)) return created;
    std::this_thread::sleep_for(std::chrono::milliseconds(250));
  }
  stored::Group group;
  *group.add_records() = SnapshotStartOf(initial);
  AddSnapshotBatches(initial, SIZE_MAX, group);
  return log.Append(group, for_a_while, /*snapshot_start=*/1);
}

absl::Status StreamStore::Drop(const std::string& name, const std::string& incarnation) {
  Catalog::Entry entry;
  RETURN_IF_ERROR(catalog_.Write([&](const auto& contents) -> absl::StatusOr<Catalog::Entry> {
    const Catalog::Entry* live = contents.Find(name, incarnation);
    if (live == nullptr) return GraphWasDropped(name);
    return entry = At(stored::STAGE_DROPPING, *live);
  }));
  if (const auto seat = SeatOf(entry.incarnation())) seat->Close(GraphWasDropped(name));
  return reach::Prefixed(fmt::format("graph {} will be gone once JetStream is back", name),
                         Erase(entry));
}

absl::Status StreamStore::Abandon(const Catalog::Entry& entry) {
  if (entry.stage() != stored::STAGE_DROPPING) {
    RETURN_IF_ERROR(catalog_.Write([&](const auto& contents) -> absl::StatusOr<Catalog::Entry> {
      if (!IsBeingCreated(contents, entry)) return absl::AbortedError("it has moved on");
      return At(stored::STAGE_DROPPING, entry);
    }));
  }
  return Erase(entry);
}

absl::Status StreamStore::Erase(const Catalog::Entry& entry) {
  RETURN_IF_ERROR(Stream(services_.nats, entry.incarnation()).Delete());
  return catalog_.Write([&](const auto&) { return At(stored::STAGE_UNSPECIFIED, entry); });
}

void StreamStore::Tidy() {
  const auto contents = catalog_.contents();
  const auto now = std::chrono::steady_clock::now();
  std::erase_if(tidy_at_,
                [&](const auto& due) { return !contents->unfinished.contains(due.first); });
  for (const auto& [incarnation, entry] : contents->unfinished) {
    // A drop that is finished twice does no harm.
    const auto delay = entry.stage() == stored::STAGE_DROPPING ? kTidyAfter / 10 : kTidyAfter;
    auto& due = tidy_at_.try_emplace(incarnation, now + delay).first->second;
    if (now < due || janitor_.backlog().tasks > 0) continue;
    due = now + delay;
    janitor_.Post([this, entry = entry](bool) {
      if (Abandon(entry).ok()) spdlog::info("removed what was left of graph {}", entry.name());
    });
  }
}

}  // namespace reachd
