#ifndef SERVER_RUNTIME_HOSTED_GRAPH_H_
#define SERVER_RUNTIME_HOSTED_GRAPH_H_

#include <cstddef>
#include <memory>
#include <stop_token>
#include <string>
#include <utility>

#include "reach/batch.h"
#include "server/runtime/graph_writer.h"
#include "server/runtime/query_path.h"

namespace reachd {

// One graph of a server. It puts together the write path (GraphWriter), what that has published,
// and the read path (QueryPath). Long reads are in reads.h.
//
// Thread-safe, and only Close() blocks.
class HostedGraph {
 public:
  // Streams stop reading above the first mark, and single calls are refused above the second.
  static constexpr size_t kCrowdedBytes = size_t{16} << 20;
  static constexpr size_t kFullBytes = size_t{64} << 20;

  // Starts to load the graph from its journal. Requests wait for that. `cores` and `read_pool` must
  // live until the graph is closed and its reads have ended.
  HostedGraph(const GraphSettings& settings, std::unique_ptr<GraphJournal> journal, CorePool& cores,
              Worker& read_pool, const Limits& limits);
  ~HostedGraph();

  // Queues `batch`, however long the queue is; see Admit() and IsCrowded(). `reply` runs after
  // the journal has the batch, or after it has been refused whole. Replies come in order, but
  // for those to a batch that MayBeOvertaken().
  void Submit(reach::Batch batch, const Call& call, Reply<reach::BatchResult> reply);

  static bool MayBeOvertaken(const reach::Batch& batch) {
    return !batch.RaisesRevision() && batch.Count(reach::OperationKind::kQueryPair) > 0;
  }

  // For a batch that need not follow those before it: a few queries pass the queue, and see
  // the last acknowledged revision. Anything else is admitted and submitted.
  void Ask(reach::Batch batch, const Call& call, Reply<reach::BatchResult> reply);

  void SetAlgorithm(AlgorithmSpec algorithm, const Call& call, Reply<GraphSummary> reply);

  // Takes a revision, as a batch with these options would.
  void UpdateView(ViewUpdate update, reach::BatchOptions conditions, const Call& call,
                  Reply<reach::BatchResult> reply);

  // Queues `read`, which must be quick and leave the graph as it is. `reply` gets its result once
  // the journal has all that it saw. `bytes` is the memory that `read` holds.
  template <typename T>
  void Read(const Call& call, typename ReadRequest<T>::Read read, Reply<T> reply,
            size_t bytes = 0) {
    writer_.Enqueue(
        std::make_unique<ReadRequest<T>>(call, bytes, std::move(read), std::move(reply)));
  }

  // For the rest of a long read: where it runs, and what ends it. That is the graph's closing, the
  // caller's going, or the call's deadline.
  Worker& read_pool() const { return read_pool_; }
  Interruption InterruptionOf(const Call& call) const;

  // See GraphWriter.
  void Refresh() { writer_.Refresh(); }
  void RefreshAfter(absl::AnyInvocable<void() &&> change) {
    writer_.RefreshAfter(std::move(change));
  }
  std::chrono::nanoseconds BusyTime() const { return writer_.BusyTime(); }
  bool is_loading() const { return writer_.is_loading(); }

  // For callers that cannot be slowed down: refuses if the queue is full.
  absl::Status Admit() const;
  // For streams, each of which may add one batch to any queue: refuses if memory is short as well.
  absl::Status AdmitFromStream() const;
  bool IsCrowded() const { return writer_.waiting_bytes() > kCrowdedBytes; }

  // These three show acknowledged batches only.
  GraphSummary summary() const { return published_.summary(); }
  GraphReport Report() const;
  const std::shared_ptr<GraphCommons>& commons() const { return published_.commons(); }
  ChangeFeed& feed() { return published_.feed(); }

  // Fails the running request, and all waiting and later ones, with `reason`.
  void BeginClose(const absl::Status& reason) { closing_->Begin(reason); }
  // The same, and waits until the thread has ended and has let go of the graph's memory.
  void Close(const absl::Status& reason);

  // Stopped as the graph closes; close_reason() is set by then.
  std::stop_token closed() const { return closing_->token(); }
  absl::Status close_reason() const { return closing_->status(); }
  std::shared_ptr<const Closing> closing() const { return closing_; }

  const std::string& name() const { return name_; }

 private:
  const std::string name_;
  const Limits limits_;
  Worker& read_pool_;
  const std::shared_ptr<Closing> closing_ =
      std::make_shared<Closing>();  // Long reads outlive this.
  Latencies latencies_;
  Published published_;
  GraphWriter writer_;
  QueryPath queries_{published_, writer_, latencies_, [this](QueryPath::Question question) {
                       Submit(std::move(question.queries), question.call,
                              std::move(question.reply));
                     }};
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_HOSTED_GRAPH_H_
