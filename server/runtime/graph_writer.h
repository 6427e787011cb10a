#ifndef SERVER_RUNTIME_GRAPH_WRITER_H_
#define SERVER_RUNTIME_GRAPH_WRITER_H_

#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/journal/journal.h"
#include "server/runtime/closing.h"
#include "server/runtime/core_pool.h"
#include "server/runtime/expiry.h"
#include "server/runtime/loader.h"
#include "server/runtime/published.h"
#include "server/runtime/request.h"
#include "server/threads/worker.h"

namespace reachd {

// A graph's write path: the thread that owns its state, and its journal. Every request goes
//
//   Enqueue()      any thread       it waits behind all earlier ones
//   Serve()        writer thread    it is checked, runs, and is handed to the journal
//   Acknowledge()  journal thread   the graph is published as it left it, and it is answered
//
// Reads and refusals pass through the journal too, so nothing is shown that could still be lost,
// and no reply overtakes another. Thread-safe, and only Close() blocks.
class GraphWriter {
 public:
  // Starts to load the graph. What is passed by reference must outlive this.
  GraphWriter(const std::string& name, std::unique_ptr<GraphJournal> journal, CorePool& cores,
              Published& published, const Limits& limits, const Closing& closing);

  // A request that fails abandons its call, so that no later batch of the same stream is applied.
  void Enqueue(std::unique_ptr<Request> request);

  // Loads what a shared journal has, and takes a snapshot if one is due. The second first runs
  // `change` on the writer thread, after the requests that are waiting.
  void Refresh();
  void RefreshAfter(absl::AnyInvocable<void() &&> change);

  // Whether another server could take the graph over unnoticed.
  bool is_shared() const { return is_shared_; }

  // As GraphJournal::ConfirmOwner(), for a shared journal.
  bool ConfirmOwner(GraphJournal::Done& done);

  bool is_loading() const { return loading_; }
  std::chrono::nanoseconds BusyTime() const { return thread_.BusyTime(); }
  Worker::Backlog backlog() const { return thread_.backlog(); }

  // Of all that waits, for the writer or for the journal.
  size_t waiting_bytes() const { return waiting_bytes_; }

  // Once closing has begun: waits until all requests are answered and the graph's memory is free.
  void Close();

 private:
  // A request between its turn and its reply.
  struct Served {
    std::unique_ptr<Request> request;
    absl::Status outcome;
    std::optional<Publication> publication;  // None if it was refused without a look at the graph.
  };

  absl::Status Load();
  void TakeCore();
  void LeaveCore();
  void Serve(std::unique_ptr<Request> request, absl::Status refusal);
  absl::StatusOr<Request::Effect> Run(Request& request);
  absl::Status CheckFresh(const Call& call);
  void HandToJournal(Served served, Request::Effect effect);
  GraphJournal::Done Acknowledging(Served served);
  void Acknowledge(Served served, const absl::Status& journaled);
  void SnapshotIfDue();
  void DoChores();
  void ScheduleChores();
  void DoTimedWork();
  void WakeIn(std::chrono::milliseconds delay);

  const std::string name_;
  Published& published_;
  const Closing& closing_;
  std::atomic<bool> loading_ = true;
  std::atomic<bool> refreshing_ = false;
  std::atomic<bool> has_chores_ = false;
  std::atomic<size_t> waiting_bytes_ = 0;

  Loader loader_;
  Expiry expiry_;
  std::chrono::steady_clock::time_point bookmarks_due_;
  const uint64_t max_memory_;
  std::unique_ptr<GraphJournal> journal_;
  const bool is_shared_ = journal_->IsShared();
  std::mutex journal_mutex_;  // For other threads than the writer, and for whoever ends it.
  uint64_t confirmations_ = 0;

  CorePool& cores_;
  CorePool::Lease core_;  // A standby has none, since no caller waits for it.
  Worker thread_;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_GRAPH_WRITER_H_
