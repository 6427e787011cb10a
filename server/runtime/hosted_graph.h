#ifndef SERVER_RUNTIME_HOSTED_GRAPH_H_
#define SERVER_RUNTIME_HOSTED_GRAPH_H_

#include <cstddef>
#include <memory>
#include <mutex>
#include <stop_token>
#include <string>
#include <vector>

#include "reach/batch.h"
#include "server/engine/engine.h"
#include "server/journal/journal.h"
#include "server/metrics/graph_report.h"
#include "server/runtime/call.h"
#include "server/runtime/core_pool.h"
#include "server/runtime/worker.h"

namespace reachd {

struct GraphDefinition {
  std::string name;
  std::vector<std::string> sources;
  EngineOptions engine;
};

struct GraphDescription {
  GraphSummary summary;
  uint64_t reachable = 0;
  std::vector<std::string> sources;  // The first thousand.
};

// Runs one graph's requests, in arrival order, on a thread of its own.
//
// Thread-safe, and only Close() blocks. The engine is touched by that thread alone.
class HostedGraph {
 public:
  // Streams stop reading above the first mark, and single calls are refused above the second.
  static constexpr size_t kCrowdedBytes = size_t{16} << 20;
  static constexpr size_t kFullBytes = size_t{64} << 20;

  HostedGraph(const GraphDefinition& definition, std::string incarnation,
              std::unique_ptr<GraphJournal> journal, CorePool::Lease core);
  ~HostedGraph();

  // Queues `batch`, however long the queue is; see Admit() and IsCrowded(). `reply` runs after
  // the journal has the batch, or after it has been refused whole.
  void Submit(reach::Batch batch, const Call& call, Reply<reach::BatchResult> reply);

  void Describe(const Call& call, Reply<GraphDescription> reply);

  // For callers that cannot be slowed down: refuses if the queue is full.
  absl::Status Admit() const;
  bool IsCrowded() const { return writer_.backlog().bytes > kCrowdedBytes; }

  // As of the last acknowledged batch.
  GraphSummary summary() const;
  GraphReport Report() const;

  // Fails the running request, and all waiting and later ones, with `reason`.
  void BeginClose(const absl::Status& reason);
  // The same, and waits until the thread has ended and the graph's memory is free.
  void Close(const absl::Status& reason);

  // Stopped as the graph closes; close_reason() is set by then.
  std::stop_token closed() const { return closing_.get_token(); }
  absl::Status close_reason() const;

  const std::string& name() const { return name_; }

 private:
  // Queues `work`, which is given OK if it may use the engine, and else the reason why not.
  void Post(const Call& call, size_t bytes, absl::AnyInvocable<void(absl::Status) &&> work);

  // On the writer thread.
  void Apply(reach::Batch batch, Reply<reach::BatchResult> reply);
  void Refuse(absl::Status reason, GraphJournal::Done done);
  GraphSummary Summarize();

  void Publish(GraphSummary summary);

  const std::string name_;
  Latencies latencies_;
  std::stop_source closing_;

  mutable std::mutex mutex_;
  GraphSummary published_;
  absl::Status close_reason_;

  // The writer thread's.
  GraphSummary current_;
  std::unique_ptr<Engine> engine_;
  std::unique_ptr<GraphJournal> journal_;

  CorePool::Lease core_;
  Worker writer_;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_HOSTED_GRAPH_H_
