#include "server/runtime/change_feed.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "reach/details.h"

namespace reachd {
namespace {

constexpr size_t kEntryOverheadBytes = 320;

}  // namespace

absl::Status NotInHistory(absl::StatusCode code, const std::string& problem, uint64_t oldest) {
  return reach::WithDetail(reach::Error(code,
                                        "{}; the oldest revision on offer is {}, or start with "
                                        "the current set",
                                        problem, oldest),
                           reach::kOldestRevisionDetail, oldest);
}

void ChangeFeed::Publish(uint64_t revision, std::shared_ptr<const reach::Changes> changes) {
  const std::lock_guard lock(mutex_);
  if (revision <= latest_) return;
  latest_ = revision;
  if (changes == nullptr) {
    history_.clear();
    oldest_ = revision;
  } else if (changes->size() > 0) {
    const size_t bytes = changes->gained.bytes() + changes->lost.bytes() + kEntryOverheadBytes;
    history_.push_back({{revision, std::move(changes)}, bytes_});
    bytes_ += bytes;
    while (history_.size() > 1 && bytes_ - history_[1].bytes_before >= history_bytes_) {
      oldest_ = history_.front().entry.revision;
      history_.pop_front();
    }
  } else {
    return;
  }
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

ChangeFeed::Cursor::Cursor(ChangeFeed& feed, uint64_t after_revision, Wake wake)
    : feed_(feed), wake_(std::move(wake)), revision_(after_revision) {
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
  const auto next = std::ranges::upper_bound(
      feed_.history_, revision_, {}, [](const Stored& stored) { return stored.entry.revision; });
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
  revision_ = next->entry.revision;
  return next->entry;
}

}  // namespace reachd
