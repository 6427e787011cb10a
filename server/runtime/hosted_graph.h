#ifndef SERVER_RUNTIME_HOSTED_GRAPH_H_
#define SERVER_RUNTIME_HOSTED_GRAPH_H_

#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>

#include "reach/batch.h"
#include "server/journal/journal.h"
#include "server/metrics/graph_report.h"
#include "server/runtime/call.h"
#include "server/runtime/change_feed.h"
#include "server/runtime/core_pool.h"
#include "server/runtime/graph_state.h"
#include "server/runtime/limits.h"
#include "server/threads/worker.h"

namespace reachd {

// Runs one graph's requests, in arrival order, on a thread of its own.
//
// Thread-safe, and only Close() blocks. The GraphState is touched by that thread alone.
class HostedGraph {
 public:
  // Streams stop reading above the first mark, and single calls are refused above the second.
  static constexpr size_t kCrowdedBytes = size_t{16} << 20;
  static constexpr size_t kFullBytes = size_t{64} << 20;

  // Starts to load the graph from its journal. Requests wait for that.
  HostedGraph(const GraphSettings& settings, std::unique_ptr<GraphJournal> journal,
              CorePool::Lease core, const Limits& limits);
  ~HostedGraph();

  // Queues `batch`, however long the queue is; see Admit() and IsCrowded(). `reply` runs after
  // the journal has the batch, or after it has been refused whole. A refusal abandons the call,
  // so that no later batch of the same stream is applied.
  void Submit(reach::Batch batch, const Call& call, Reply<reach::BatchResult> reply);

  void SetAlgorithm(AlgorithmSpec algorithm, const Call& call, Reply<GraphSummary> reply);

  // Queues `read`, which must leave the graph as it is. `reply` gets its result once the journal
  // has all that it saw. `bytes` is the memory that `read` holds.
  template <typename T>
  void Read(const Call& call, absl::AnyInvocable<absl::StatusOr<T>(GraphState&)> read,
            Reply<T> reply, size_t bytes = 0) {
    Post(call, bytes,
         [this, call = call, read = std::move(read),
          reply = std::move(reply)](const absl::Status& admission) mutable {
           if (!admission.ok()) return std::move(reply)(admission);
           absl::StatusOr<T> result = read(*state_);
           if (closing_.stop_requested()) result = close_reason();
           AfterRead(call, Answer(std::move(result), std::move(reply)));
         });
  }

  // Has the writer thread load what a shared journal has for it. The second first runs `change` on
  // that thread, after the requests that are waiting.
  void Refresh();
  void RefreshAfter(absl::AnyInvocable<void() &&> change);

  // OK until the graph closes, the caller goes, or the call's deadline passes.
  absl::Status StillWanted(const Call& call) const;

  // For callers that cannot be slowed down: refuses if the queue is full.
  absl::Status Admit() const;
  // For streams, each of which may add one batch to any queue: refuses if memory is short as well.
  absl::Status AdmitFromStream() const;
  bool IsCrowded() const { return WaitingBytes() > kCrowdedBytes; }

  // These three show acknowledged batches only.
  GraphSummary summary() const;
  GraphReport Report() const;
  ChangeFeed& feed() { return feed_; }

  bool is_loading() const { return loading_; }

  GraphSummary WithCore(GraphSummary summary) const;

  // Fails the running request, and all waiting and later ones, with `reason`.
  void BeginClose(const absl::Status& reason);
  // The same, and waits until the thread has ended and the graph's memory is free.
  void Close(const absl::Status& reason);

  // Stopped as the graph closes; close_reason() is set by then.
  std::stop_token closed() const { return closing_.get_token(); }
  absl::Status close_reason() const;

  const std::string& name() const { return name_; }

 private:
  // For the journal: passes `result` on, unless the journal has failed.
  template <typename T>
  static GraphJournal::Done Answer(absl::StatusOr<T> result, Reply<T> reply) {
    return
        [result = std::move(result), reply = std::move(reply)](const absl::Status& status) mutable {
          std::move(reply)(status.ok() ? std::move(result) : status);
        };
  }

  // Queues `work`, which is given OK if it may use the state, and else the reason why not.
  void Post(const Call& call, size_t bytes, absl::AnyInvocable<void(absl::Status) &&> work);

  // On the writer thread.
  absl::Status EnsureLoaded();
  absl::Status CheckFresh(const Call& call) const;
  void AfterRead(const Call& call, GraphJournal::Done done);
  void SnapshotIfDue();
  void Apply(reach::Batch batch, const Call& call, Reply<reach::BatchResult> reply);
  GraphJournal::Done PublishThen(std::shared_ptr<const reach::Changes> changes,
                                 GraphJournal::Done done);
  void Refuse(absl::Status reason, GraphJournal::Done done);
  void RefuseForState(const Call& call, absl::Status reason, GraphJournal::Done done);

  // For the writer, or for the journal.
  size_t WaitingBytes() const { return writer_.backlog().bytes + journal_bytes_; }
  GraphJournal::Done Counting(size_t bytes, GraphJournal::Done done);

  void Publish(GraphSummary summary);
  void PublishProblem(const absl::Status& problem);

  const std::string name_;
  const Limits limits_;
  std::atomic<bool> loading_ = true;
  std::atomic<bool> refreshing_ = false;
  std::atomic<size_t> journal_bytes_ = 0;
  Latencies latencies_;
  ChangeFeed feed_;
  std::stop_source closing_;

  mutable std::mutex mutex_;
  GraphSummary published_;
  absl::Status close_reason_;

  // The writer thread's.
  std::unique_ptr<GraphState> state_;
  bool loaded_ = false;
  absl::Status damage_;
  std::unique_ptr<GraphJournal> journal_;

  CorePool::Lease core_;
  std::optional<int> pinned_core_;
  Worker writer_;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_HOSTED_GRAPH_H_
