#include "server/journal/jetstream/stream_store.h"

#include <spdlog/spdlog.h>

#include <thread>
#include <utility>

#include "base/errors.h"
#include "base/text.h"
#include "server/journal/graph_errors.h"
#include "server/journal/jetstream/graph_records.h"
#include "server/journal/jetstream/lost_catalog.h"

namespace reachd {
namespace {

// Longer than a creation takes. If one does take longer, it fails.
constexpr std::chrono::seconds kTidyAfter{30};
constexpr std::chrono::seconds kFillPatience{15};
constexpr std::chrono::milliseconds kPause{250};

// NATS takes a moment to see the room that a deletion has made, and to elect leaders again.
constexpr std::chrono::seconds kRoomPatience{20};

Catalog::Entry At(stored::Stage stage, Catalog::Entry entry) {
  entry.set_stage(stage);
  return entry;
}

bool IsBeingCreated(const Catalog::Contents& contents, const Catalog::Entry& entry) {
  const auto found = contents.unfinished.find(entry.incarnation());
  return found != contents.unfinished.end() && found->second.stage() == stored::STAGE_CREATING;
}

absl::StatusOr<Catalog::Entry> ToDrop(const Catalog::Contents& contents, const std::string& name,
                                      const std::string& incarnation) {
  const Catalog::Entry* live =
      incarnation.empty() ? contents.Find(name) : contents.Find(name, incarnation);
  if (live == nullptr) return GraphWasDropped(name);
  return At(stored::STAGE_DROPPING, *live);
}

}  // namespace

std::unique_ptr<GraphJournal> StreamStore::Open(const GraphSettings& settings) {
  const auto seat = std::make_shared<Seat>();
  const std::lock_guard lock(mutex_);
  std::optional<FreshStream> fresh;
  if (auto created = just_created_.extract(settings.incarnation))
    fresh = std::move(created.mapped());
  seat->to_own = fresh.has_value();
  std::erase_if(seats_, [](const auto& entry) { return entry.second.expired(); });
  seats_[settings.incarnation] = seat;
  return MakeStreamJournal(services_, settings, seat, std::move(fresh));
}

std::shared_ptr<Seat> StreamStore::SeatOf(const std::string& incarnation) const {
  const std::lock_guard lock(mutex_);
  const auto found = seats_.find(incarnation);
  return found == seats_.end() ? nullptr : found->second.lock();
}

absl::Status StreamStore::Admit(const Catalog::Contents& contents, const std::string& name) const {
  if (contents.Find(name) != nullptr) return GraphExists(name);
  // Its owner could answer for the name as long as its stream is there.
  if (contents.IsBeingDropped(name)) {
    return reach::Error(absl::StatusCode::kUnavailable,
                        "graph {} is still being dropped; try again", reach::Quoted(name));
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
  if (absl::Status room = services_.nats.space().MakeRoomFor(0).status();
      absl::IsResourceExhausted(room))
    return room;
  RETURN_IF_ERROR(catalog_.Write(announce));
  absl::StatusOr<FreshStream> fresh = Fill(std::move(initial));
  if (const absl::Status& filled = fresh.status(); !filled.ok()) {
    // Tidy() comes late enough to find a stream that NATS is still making.
    if (absl::IsResourceExhausted(filled)) Abandon(entry).IgnoreError();
    const bool is_final = absl::IsResourceExhausted(filled) || absl::IsFailedPrecondition(filled);
    return reach::Error(is_final ? filled.code() : absl::StatusCode::kUnavailable,
                        "cannot create the stream of graph {}: {}", entry.name(),
                        reach::MessageOf(filled));
  }
  std::unique_lock lock(mutex_);
  // It may be opened as soon as it is listed.
  just_created_.emplace(entry.incarnation(), std::move(*fresh));
  lock.unlock();
  absl::Status status = GoLive(entry);
  if (!status.ok() && !absl::IsUnavailable(status)) Abandon(entry).IgnoreError();
  lock.lock();
  if (!status.ok()) just_created_.erase(entry.incarnation());
  return status;
}

absl::Status StreamStore::GoLive(const Catalog::Entry& entry) {
  return catalog_.Write([&](const auto& contents) -> absl::StatusOr<Catalog::Entry> {
    if (!IsBeingCreated(contents, entry)) {
      return absl::UnavailableError("the creation took too long; try again");
    }
    RETURN_IF_ERROR(Admit(contents, entry.name()));
    return At(stored::STAGE_LIVE, entry);
  });
}

absl::Status StreamStore::CreateStream(const Stream& stream, const std::string& graph) {
  const KeepTrying for_a_while = catalog_.KeepTryingFor(kFillPatience);
  while (true) {
    absl::Status created = stream.Create(TitleOf(graph));
    if (absl::IsOutOfRange(created)) return absl::FailedPreconditionError(created.message());
    created = stream.space().Blame(created);
    if (!absl::IsUnavailable(created) || !for_a_while(created)) return created;
    if (const std::string absentee = catalog_.FindAbsentee(); !absentee.empty()) {
      return reach::Error(absl::StatusCode::kFailedPrecondition,
                          "NATS server {} is down, and NATS makes no stream without all of its "
                          "replicas; start that server, and try again",
                          absentee);
    }
    std::this_thread::sleep_for(kPause);
  }
}

absl::StatusOr<FreshStream> StreamStore::Fill(Snapshot initial) {
  Log log(Stream(services_.nats, initial.head.settings.incarnation),
          /*is_solitary=*/services_.nats.options().replicas == 1);
  RETURN_IF_ERROR(CreateStream(log.stream(), initial.head.settings.name));
  stored::Group group;
  if (initial.head.format() > kFirstFormat) group.set_format(initial.head.format());
  *group.add_records() = SnapshotStartOf(initial);
  AddSnapshotBatches(initial, SIZE_MAX, group);
  RETURN_IF_ERROR(log.Append(group, catalog_.KeepTryingFor(kFillPatience), /*snapshot_start=*/1));
  return FreshStream{std::move(log), std::move(group)};
}

absl::Status StreamStore::Drop(const std::string& name, const std::string& incarnation) {
  Catalog::Entry entry;
  const absl::Status status =
      catalog_.Write([&](const auto& contents) -> absl::StatusOr<Catalog::Entry> {
        ASSIGN_OR_RETURN(entry, ToDrop(contents, name, incarnation));
        return entry;
      });
  if (absl::IsResourceExhausted(status)) {
    ASSIGN_OR_RETURN(entry, ToDrop(*catalog_.contents(), name, incarnation));
    return DropWithoutRoom(entry, status);
  }
  RETURN_IF_ERROR(status);
  if (const auto seat = SeatOf(entry.incarnation())) seat->Close(GraphWasDropped(name));
  const absl::Status erased = Erase(entry);
  if (absl::IsResourceExhausted(erased)) return absl::OkStatus();  // Only its entry is left.
  return reach::Prefixed(fmt::format("graph {} will be gone once JetStream is back", name), erased);
}

// The stream goes first, to make room for the entry that says so.
absl::Status StreamStore::DropWithoutRoom(const Catalog::Entry& entry,
                                          const absl::Status& refusal) {
  std::unique_lock lock(mutex_);
  emptied_[entry.incarnation()] = entry;
  lock.unlock();
  if (const auto seat = SeatOf(entry.incarnation())) seat->Close(GraphWasDropped(entry.name()));
  const KeepTrying for_a_while = catalog_.KeepTryingFor(kRoomPatience);
  for (absl::Status status = Erase(entry); !status.ok(); status = Erase(entry)) {
    if (!for_a_while(status)) {
      return reach::Prefixed(
          fmt::format("graph {} is being dropped, but stays listed until there is room",
                      entry.name()),
          refusal);
    }
    std::this_thread::sleep_for(kPause);
  }
  return absl::OkStatus();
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

// A stream that has more than its first group was live, and the catalog has lost that entry.
absl::Status StreamStore::FinishCreation(const Catalog::Entry& entry) {
  int groups = 0;
  absl::Status read =
      Log(Stream(services_.nats, entry.incarnation())).ReadToEnd([&groups](const stored::Group&) {
        return ++groups > 1 ? absl::OutOfRangeError("") : absl::OkStatus();
      });
  if (absl::IsUnavailable(read)) return read;
  return absl::IsOutOfRange(read) ? GoLive(entry) : Abandon(entry);
}

absl::Status StreamStore::Erase(const Catalog::Entry& entry) {
  RETURN_IF_ERROR(Stream(services_.nats, entry.incarnation()).Delete());
  if (Space::Keeper* keeper = services_.nats.space().keeper) keeper->LookAgain();
  return catalog_.Write([&](const auto&) { return At(stored::STAGE_UNSPECIFIED, entry); });
}

void StreamStore::Tidy() {
  const auto contents = catalog_.contents();
  const auto now = std::chrono::steady_clock::now();
  std::unique_lock lock(mutex_);
  std::erase_if(emptied_, [&](const auto& emptied) {
    return contents->Find(emptied.second.name(), emptied.first) == nullptr;
  });
  std::map<std::string, Catalog::Entry> unfinished = emptied_;
  lock.unlock();
  unfinished.insert(contents->unfinished.begin(), contents->unfinished.end());
  std::erase_if(tidy_at_, [&](const auto& due) { return !unfinished.contains(due.first); });
  for (const auto& [incarnation, entry] : unfinished) {
    // A drop that is finished twice does no harm.
    const auto delay = entry.stage() == stored::STAGE_DROPPING ? kTidyAfter / 10 : kTidyAfter;
    auto& due = tidy_at_.try_emplace(incarnation, now + delay).first->second;
    if (now < due || janitor_.backlog().tasks > 0) continue;
    due = now + delay;
    janitor_.Post([this, entry = entry](bool) {
      const bool is_creation = entry.stage() == stored::STAGE_CREATING;
      if ((is_creation ? FinishCreation(entry) : Abandon(entry)).ok())
        spdlog::info("tidied up what was left half done of graph {}", entry.name());
    });
  }
}

}  // namespace reachd
