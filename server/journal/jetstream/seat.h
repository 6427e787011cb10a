#ifndef SERVER_JOURNAL_JETSTREAM_SEAT_H_
#define SERVER_JOURNAL_JETSTREAM_SEAT_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <utility>

#include "absl/status/status.h"
#include "server/journal/jetstream/log.h"

namespace reachd {

// What a graph's journal and the placement of graphs tell each other. Thread-safe.
//
// The journal acts on it when it is next loaded. None of it bears on safety: a wrong value makes
// servers fence each other, or wait.
class Seat {
 public:
  using Clock = std::chrono::steady_clock;

  // Told to the journal.
  std::atomic<bool> to_own = false;
  Log::Tip news() const { return Get(news_); }  // What an owner has last announced.
  void set_news(Log::Tip tip) { Set(news_, tip); }

  // Told by the journal.
  std::atomic<bool> appends = false;  // It has claimed the graph, and not let go.
  std::atomic<bool> deposed = false;  // Another server has claimed it.
  std::atomic<bool> loaded = false;   // It has the whole graph, of some revision.
  // It could take over at once. Clear it to have the journal look for the stream's end.
  std::atomic<bool> warm = false;

  // For how long the journal has been waiting for JetStream, and why.
  Clock::duration waited() const {
    const Clock::time_point since = waiting_since_;
    return since == kNever ? Clock::duration(0) : Clock::now() - since;
  }
  bool is_stalled() const { return waited() > std::chrono::seconds(1); }
  void BeginWait() {
    if (waiting_since_.load() == kNever) waiting_since_ = Clock::now();
  }
  void EndWait() { waiting_since_ = kNever; }
  absl::Status obstacle() const { return Get(obstacle_); }
  void set_obstacle(absl::Status status) { Set(obstacle_, std::move(status)); }

  // Once this is an error, the journal gives up what it has not appended yet, with that error.
  absl::Status closed() const { return Get(closed_); }
  void Close(const absl::Status& reason) {
    const std::lock_guard lock(mutex_);
    closed_.Update(reason);
  }

 private:
  static constexpr Clock::time_point kNever = Clock::time_point::max();

  template <typename T>
  T Get(const T& field) const {
    const std::lock_guard lock(mutex_);
    return field;
  }
  template <typename T>
  void Set(T& field, T value) {
    const std::lock_guard lock(mutex_);
    field = std::move(value);
  }

  std::atomic<Clock::time_point> waiting_since_ = kNever;
  mutable std::mutex mutex_;
  absl::Status obstacle_ = absl::UnavailableError("JetStream does not answer");
  absl::Status closed_;
  Log::Tip news_;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_SEAT_H_
