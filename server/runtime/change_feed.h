#ifndef SERVER_RUNTIME_CHANGE_FEED_H_
#define SERVER_RUNTIME_CHANGE_FEED_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "server/journal/journal.h"
#include "server/memory/account.h"

namespace reachd {

// One graph's recent changes, which watchers read at their own pace. Thread-safe.
//
// There is one history for all watchers of all views, and no queue for any, so a slow watcher costs
// nothing.
class ChangeFeed {
 public:
  using Wake = std::function<void()>;

  // What one revision did to one view.
  struct Entry {
    uint64_t revision = 0;
    std::shared_ptr<const reach::Changes> changes;
  };

  // A watcher's place in the feed. For one thread at a time; the feed must outlive it.
  class Cursor {
   public:
    // `wake` runs once after each Next() that found nothing, when there is something. It must not
    // block, nor call the feed.
    Cursor(ChangeFeed& feed, uint64_t after_revision, Wake wake, uint64_t view = kMainView);
    Cursor(const Cursor&) = delete;
    Cursor& operator=(const Cursor&) = delete;
    ~Cursor();

    // The next revision that changed something, or else the latest revision without changes.
    // Fails with ABORTED when the watcher, having kept up before, is half the history behind; with
    // OUT_OF_RANGE when the history has passed it; with NOT_FOUND when the view is dropped; and
    // with the reason why the feed was closed.
    absl::StatusOr<Entry> Next();

    // The OUT_OF_RANGE of Next(), without moving.
    absl::Status CheckInHistory() const;

   private:
    friend ChangeFeed;
    ChangeFeed& feed_;
    const Wake wake_;
    const uint64_t view_;
    uint64_t revision_;
    bool has_kept_up_ = false;
    bool waiting_ = false;
  };

  // Keeps the latest changes that take `history_bytes`, and at most one more.
  ChangeFeed(size_t history_bytes, Account& account)
      : history_bytes_(history_bytes), charge_(account) {}

  // Revisions come in order; one that has come before is ignored. After one whose changes
  // are not known, the history starts anew.
  void Publish(RevisionChanges entry);

  void Close(const absl::Status& reason);

  // A watch can start after this revision, or any later one.
  uint64_t oldest_revision() const;

  bool has_watchers() const { return cursors_ > 0; }

  // As many of the latest changes as fit in `bytes`.
  History Recent(size_t bytes) const;

 private:
  struct Stored {
    RevisionChanges entry;
    uint64_t bytes_before;  // Of all entries ever published.
  };

  // These two need the mutex.
  absl::Status CheckInHistory(uint64_t after_revision) const;
  void WakeAll();

  const size_t history_bytes_;
  std::atomic<size_t> cursors_ = 0;
  mutable std::mutex mutex_;
  std::deque<Stored> history_;
  Charge charge_;
  uint64_t bytes_ = 0;  // Of all entries ever published.
  uint64_t oldest_ = 0;
  uint64_t latest_ = 0;
  std::vector<Cursor*> waiting_;
  absl::Status closed_;
};

// An error that names the oldest revision on offer, in its message and as a detail.
absl::Status NotInHistory(absl::StatusCode code, const std::string& problem, uint64_t oldest);

}  // namespace reachd

#endif  // SERVER_RUNTIME_CHANGE_FEED_H_
