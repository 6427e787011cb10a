#include "server/journal/jetstream/appender.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "base/errors.h"
#include "server/journal/jetstream/graph_records.h"

namespace reachd {
namespace {

// Standbys need not hurry for empty messages, but must not find a pile of them when they take over.
constexpr uint64_t kEmptyMessagesPerNotice = 64;

// NATS takes less time over one large message than over many small ones.
constexpr std::chrono::milliseconds kLongestWaitForMore{20};

// More than a record's tag and length take.
constexpr size_t kRecordFrameBytes = 8;

// What an empty message takes in NATS's store, and how many are never worth a snapshot.
constexpr size_t kEmptyMessageBytes = 128;
constexpr uint64_t kFewEmptyMessages = 256;

// A snapshot does, for readers to start at; and by then its history is complete. So does an entry
// about a view, so that it is sure to be in the group that says so.
bool StartsAGroup(const Appender::Item& item) {
  const auto* entry = std::get_if<JournalEntry>(&item);
  return std::holds_alternative<Snapshot>(item) || (entry != nullptr && entry->view_update);
}

void RequireFormat(int format, stored::Group& group) {
  if (format > kFirstFormat) group.set_format(std::max<int>(format, group.format()));
}

}  // namespace

void Appender::Add(Item item, Done done, bool is_followed) {
  if (std::holds_alternative<Snapshot>(item)) saving_ = true;
  std::unique_lock lock(mutex_);
  if (!busy_ && std::holds_alternative<Wait>(item)) {
    absl::Status failure = failure_;  // Another thread may start the worker once this lets go.
    lock.unlock();
    return std::move(done)(std::move(failure));
  }
  added_.push_back({std::move(item), std::move(done), is_followed});
  has_added_.notify_one();
  if (!std::exchange(busy_, true)) worker_.Post([this](bool) { Run(); });
}

bool Appender::Drain(std::chrono::milliseconds timeout) {
  draining_ = true;
  std::unique_lock lock(mutex_);
  return idle_.wait_for(lock, timeout, [this] { return !busy_; });
}

absl::Status Appender::Reset() {
  const absl::Status failure = std::exchange(failure_, {});
  has_failed_ = draining_ = false;
  messages_since_snapshot_ = surplus_messages_ = 0;
  return std::exchange(lost_change_, false) ? failure : absl::OkStatus();
}

void Appender::Run() {
  std::deque<Waiting> waiting;
  while (true) {
    {
      const std::lock_guard lock(mutex_);
      std::ranges::move(added_, std::back_inserter(waiting));
      added_.clear();
      if (waiting.empty() && !snapshot_) {
        busy_ = false;
        return idle_.notify_one();
      }
    }
    if (!waiting.empty()) AppendGroup(waiting);
    if (snapshot_) ContinueSnapshot();
  }
}

bool Appender::AwaitMore(std::deque<Waiting>& waiting, Seat::Clock::time_point deadline) {
  if (snapshot_ || Seat::Clock::now() >= deadline) return false;
  std::unique_lock lock(mutex_);
  has_added_.wait_until(lock, deadline, [this] { return !added_.empty(); });
  std::ranges::move(added_, std::back_inserter(waiting));
  added_.clear();
  return !waiting.empty();
}

void Appender::AppendGroup(std::deque<Waiting>& waiting) {
  const Seat::Clock::time_point deadline = Seat::Clock::now() + kLongestWaitForMore;
  stored::Group group;
  std::vector<Done> done;
  size_t bytes = kRecordFrameBytes;
  bool needs_message = false;
  bool has_change = false;
  bool has_proof = false;
  bool may_wait = false;
  for (; !waiting.empty() || (may_wait && AwaitMore(waiting, deadline)); waiting.pop_front()) {
    Item& item = waiting.front().item;
    has_proof = has_proof || std::holds_alternative<Proof>(item);
    may_wait = waiting.front().is_followed && !has_proof;
    if (!done.empty() && StartsAGroup(item)) break;
    if (auto* snapshot = std::get_if<Snapshot>(&item))
      bytes += BeginSnapshot(std::move(*snapshot), group);
    if (const auto* entry = std::get_if<JournalEntry>(&item)) {
      RequireFormat(entry->format(), group);
      stored::Record record;
      record.set_entry(EncodeEntryDensely(*entry));
      item = std::move(record);
    }
    if (auto* record = std::get_if<stored::Record>(&item)) {
      bytes += record->ByteSizeLong() + kRecordFrameBytes;
      if (bytes > Log::kGroupBytes && !done.empty()) break;
      *group.add_records() = std::move(*record);
      has_change = true;
    }
    needs_message = needs_message || !std::holds_alternative<Wait>(item);
    done.push_back(std::move(waiting.front().done));
  }
  const absl::Status status = needs_message ? Send(group) : failure_;
  lost_change_ = lost_change_ || (has_change && !status.ok());
  for (Done& each : done) std::move(each)(status);
}

size_t Appender::BeginSnapshot(Snapshot snapshot, stored::Group& group) {
  snapshot_ = std::move(snapshot);
  snapshot_start_ = log_.position() + 1;
  *group.add_records() = SnapshotStartOf(*snapshot_);
  RequireFormat(snapshot_->head.format(), group);
  return snapshot_start_bytes_ = group.ByteSizeLong();
}

void Appender::ContinueSnapshot() {
  if (draining_ || has_failed_ || !seat_.closed().ok()) return EndSnapshot();
  stored::Group group;
  const bool complete = AddSnapshotBatches(*snapshot_, Log::kGroupBytes / 2, group);
  const uint64_t previous = log_.snapshot_start();
  if (!Send(group, complete ? snapshot_start_ : 0).ok() || !complete) return;
  trimmer_.TrimBefore(log_.stream(), previous);
  EndSnapshot();
}

void Appender::EndSnapshot() {
  snapshot_.reset();
  saving_ = false;
}

absl::Status Appender::Send(stored::Group& group, uint64_t snapshot_start) {
  RETURN_IF_ERROR(failure_);
  group.set_watched(watched_);
  seat_.BeginWait();
  Seat::Clock::time_point stream_seen = Seat::Clock::now();
  const bool is_proof = group.records().empty();
  const Space& space = log_.stream().space();
  const uint64_t before = log_.position();
  const KeepTrying until_closed = [&](const absl::Status& obstacle) {
    seat_.set_obstacle(space.Blame(obstacle));
    if (is_proof && absl::IsResourceExhausted(seat_.obstacle())) return false;
    if (!absl::IsNotFound(obstacle)) stream_seen = Seat::Clock::now();
    return seat_.closed().ok() && Seat::Clock::now() - stream_seen < Stream::kDamageIsCertainAfter;
  };
  absl::Status status = is_proof ? space.Blame(Prove(group, until_closed))
                                 : Append(group, until_closed, snapshot_start);
  seat_.EndWait();
  if (!status.ok()) {
    failure_ = seat_.closed();
    if (absl::IsResourceExhausted(status)) failure_.Update(status);
    failure_.Update(absl::UnavailableError(absl::IsAborted(status)
                                               ? "the graph has moved to another server; try again"
                                               : status.message()));
    has_failed_ = true;
    seat_.warm = false;
    if (absl::IsAborted(status)) hooks_.fenced();
    return failure_;
  }
  messages_since_snapshot_ = log_.messages_since_snapshot();
  const uint64_t allowance = kFewEmptyMessages + snapshot_start_bytes_ / kEmptyMessageBytes;
  surplus_messages_ = std::max(log_.empty_messages_since_snapshot(), allowance) - allowance;
  if (!is_proof || log_.position() / kEmptyMessagesPerNotice > before / kEmptyMessagesPerNotice)
    hooks_.appended(log_.tip());
  return status;
}

absl::Status Appender::Append(const stored::Group& group, const KeepTrying& keep_trying,
                              uint64_t snapshot_start) {
  RETURN_IF_ERROR(log_.Append(group, keep_trying, snapshot_start));
  has_told_of_watcher_ = group.watched();
  while (log_.is_unproven()) {
    const absl::Status status = log_.Append({}, keep_trying);
    // The group itself has not been refused.
    if (absl::IsResourceExhausted(status)) return absl::UnavailableError(status.message());
    RETURN_IF_ERROR(status);
  }
  return absl::OkStatus();
}

absl::Status Appender::Prove(const stored::Group& empty, const KeepTrying& keep_trying) {
  if (!log_.is_solitary() || (empty.watched() && !has_told_of_watcher_)) {
    absl::Status status = Append(empty, keep_trying, 0);
    if (!log_.is_solitary() || !absl::IsResourceExhausted(status)) return status;
    has_told_of_watcher_ = true;  // The next batch will tell.
  }
  while (true) {
    absl::Status status = log_.Confirm();
    if (status.ok() || absl::IsAborted(status) || !keep_trying(status)) return status;
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
}

}  // namespace reachd
