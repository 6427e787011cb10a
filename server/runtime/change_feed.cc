#include "server/runtime/change_feed.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "reach/details.h"

namespace reachd {
namespace {

constexpr size_t kEntryOverheadBytes = 320;

size_t BytesOf(const std::shared_ptr<const reach::Changes>& changes) {
  return kEntryOverheadBytes + (changes ? changes->gained.bytes() + changes->lost.bytes() : 0);
}

// Null if the revision did nothing to the view.
const std::shared_ptr<const reach::Changes>* ChangesTo(uint64_t view,
                                                       const RevisionChanges& entry) {
  const auto found = std::ranges::find(*entry.views, view, &ViewChanges::view);
  return found == entry.views->end() ? nullptr : &found->changes;
}

}  // namespace

absl::Status NotInHistory(absl::StatusCode code, const std::string& problem, uint64_t oldest) {
  return reach::WithDetail(reach::Error(code,
                                        "{}; the oldest revision on offer is {}, or start with "
                                        "the current set",
                                        problem, oldest),
                           reach::kOldestRevisionDetail, oldest);
}

void ChangeFeed::Publish(RevisionChanges entry) {
  const uint64_t revision = entry.revision;
  const std::lock_guard lock(mutex_);
  if (revision <= latest_) return;
  latest_ = revision;
  if (!entry.views) {
    history_.clear();
    oldest_ = revision;
  } else if (!entry.views->empty()) {
    size_t bytes = 0;
    for (const ViewChanges& view : *entry.views) bytes += BytesOf(view.changes);
    history_.push_back({std::move(entry), bytes_});
    bytes_ += bytes;
    while (history_.size() > 1 && bytes_ - history_[1].bytes_before >= history_bytes_) {
      oldest_ = history_.front().entry.revision;
      history_.pop_front();
    }
  } else {
    return;
  }
  charge_.Set(history_.empty() ? 0 : bytes_ - history_.front().bytes_before);
  WakeAll();
}

void ChangeFeed::Close(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  closed_.Update(reason);
  WakeAll();
}

uint64_t ChangeFeed::oldest_revision() const {
  const std::lock_guard lock(mutex_);
  return oldest_;
}

History ChangeFeed::Recent(size_t bytes) const {
  const std::lock_guard lock(mutex_);
  History recent{.after_revision = oldest_};
  for (const Stored& stored : history_) {
    if (bytes_ - stored.bytes_before > bytes) {
      recent.after_revision = stored.entry.revision;
    } else {
      recent.entries.push_back(stored.entry);
    }
  }
  return recent;
}

void ChangeFeed::WakeAll() {
  for (Cursor* cursor : waiting_) {
    cursor->waiting_ = false;
    cursor->wake_();
  }
  waiting_.clear();
}

ChangeFeed::Cursor::Cursor(ChangeFeed& feed, uint64_t after_revision, Wake wake, uint64_t view)
    : feed_(feed), wake_(std::move(wake)), view_(view), revision_(after_revision) {
  ++feed_.cursors_;
}

ChangeFeed::Cursor::~Cursor() {
  --feed_.cursors_;
  const std::lock_guard lock(feed_.mutex_);
  if (waiting_) std::erase(feed_.waiting_, this);
}

absl::Status ChangeFeed::CheckInHistory(uint64_t after_revision) const {
  if (after_revision >= oldest_) return absl::OkStatus();
  return NotInHistory(absl::StatusCode::kOutOfRange,
                      fmt::format("the changes after revision {} are not kept", after_revision),
                      oldest_);
}

absl::Status ChangeFeed::Cursor::CheckInHistory() const {
  const std::lock_guard lock(feed_.mutex_);
  return feed_.CheckInHistory(revision_);
}

absl::StatusOr<ChangeFeed::Entry> ChangeFeed::Cursor::Next() {
  const std::lock_guard lock(feed_.mutex_);
  RETURN_IF_ERROR(feed_.CheckInHistory(revision_));
  auto next = std::ranges::upper_bound(feed_.history_, revision_, {},
                                       [](const Stored& stored) { return stored.entry.revision; });
  for (; next != feed_.history_.end() && ChangesTo(view_, next->entry) == nullptr; ++next)
    revision_ = next->entry.revision;
  if (next == feed_.history_.end()) {
    RETURN_IF_ERROR(feed_.closed_);
    if (!std::exchange(waiting_, true)) feed_.waiting_.push_back(this);
    has_kept_up_ = true;
    revision_ = std::max(revision_, feed_.latest_);
    return Entry{.revision = revision_};
  }
  // One large change is no lag, so only what has piled up behind the next one counts.
  const auto behind = std::next(next);
  if (has_kept_up_ && behind != feed_.history_.end() &&
      feed_.bytes_ - behind->bytes_before > feed_.history_bytes_ / 2) {
    return reach::WithDetail(
        reach::Error(absl::StatusCode::kAborted,
                     "the watcher is too slow and was cut off; resume after revision {}",
                     revision_),
        reach::kResumeRevisionDetail, revision_);
  }
  const Entry entry{next->entry.revision, *ChangesTo(view_, next->entry)};
  if (entry.changes == nullptr) {
    return reach::Error(absl::StatusCode::kNotFound, "the view was dropped at revision {}",
                        entry.revision);
  }
  revision_ = entry.revision;
  return entry;
}

}  // namespace reachd
