#ifndef SERVER_JOURNAL_JETSTREAM_APPENDER_H_
#define SERVER_JOURNAL_JETSTREAM_APPENDER_H_

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <variant>
#include <vector>

#include "server/journal/jetstream/log.h"
#include "server/journal/jetstream/seat.h"
#include "server/journal/jetstream/trimmer.h"
#include "server/journal/journal.h"
#include "server/threads/worker.h"

namespace reachd {

// Appends an owner's records, on a thread of its own: all that are waiting go in one message, and a
// snapshot takes turns with them.
//
// It keeps trying until it knows the outcome, so a pause of JetStream costs no reload. Any thread
// may add a proof; the rest is for the graph's writer, which may use the log while this is idle.
class Appender {
 public:
  using Done = GraphJournal::Done;

  struct Wait {};   // For the items before it.
  struct Proof {};  // For a message that is sent from now on.
  using Item = std::variant<Wait, Proof, JournalEntry, stored::Record, Snapshot>;

  struct Hooks {
    std::function<void(Log::Tip)> appended;  // Not for every empty message.
    std::function<void()> fenced;
  };

  Appender(Log& log, Seat& seat, Trimmer& trimmer, Hooks hooks)
      : log_(log), seat_(seat), trimmer_(trimmer), hooks_(std::move(hooks)) {}

  // After a failure, every `done` is given its error, until Reset(). An item that `is_followed`
  // waits a little for the next, unless a proof is wanted.
  void Add(Item item, Done done, bool is_followed = false);

  // Gives up a snapshot, and waits for the rest. Returns whether it has become idle in time.
  bool Drain(std::chrono::milliseconds timeout);

  // For when it is idle. Returns the failure if that has cost a change which the graph had made.
  absl::Status Reset();

  void NoteWatcher() { watched_ = true; }
  bool has_failed() const { return has_failed_; }
  bool is_saving_snapshot() const { return saving_; }
  uint64_t messages_since_snapshot() const { return messages_since_snapshot_; }

  // Of the last snapshot's first message, most of which is history.
  size_t snapshot_start_bytes() const { return snapshot_start_bytes_; }

  // The empty messages since then, beyond as many as would outweigh the start of another.
  uint64_t surplus_messages() const { return surplus_messages_; }

 private:
  struct Waiting {
    Item item;
    Done done;
    bool is_followed;
  };

  // On the appender's thread.
  void Run();
  bool AwaitMore(std::deque<Waiting>& waiting, Seat::Clock::time_point deadline);
  void AppendGroup(std::deque<Waiting>& waiting);
  size_t BeginSnapshot(Snapshot snapshot, stored::Group& group);  // Returns the bytes added.
  void ContinueSnapshot();
  absl::Status Send(stored::Group& group, uint64_t snapshot_start = 0);
  absl::Status Append(const stored::Group& group, const KeepTrying& keep_trying,
                      uint64_t snapshot_start);
  absl::Status Prove(const stored::Group& empty, const KeepTrying& keep_trying);
  void EndSnapshot();

  Log& log_;
  Seat& seat_;
  Trimmer& trimmer_;
  const Hooks hooks_;
  std::atomic<bool> watched_ = false;
  std::atomic<bool> has_failed_ = false;
  std::atomic<bool> saving_ = false;
  std::atomic<bool> draining_ = false;
  std::atomic<uint64_t> messages_since_snapshot_ = 0;
  std::atomic<uint64_t> surplus_messages_ = 0;
  std::atomic<size_t> snapshot_start_bytes_ = 0;

  std::mutex mutex_;
  std::condition_variable idle_;
  std::condition_variable has_added_;
  std::vector<Waiting> added_;
  bool busy_ = false;

  // The appender thread's while it is busy.
  absl::Status failure_;
  bool lost_change_ = false;
  std::optional<Snapshot> snapshot_;
  uint64_t snapshot_start_ = 0;
  bool has_told_of_watcher_ = false;

  Worker worker_{"appender"};
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_APPENDER_H_
