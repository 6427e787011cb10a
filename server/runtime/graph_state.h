#ifndef SERVER_RUNTIME_GRAPH_STATE_H_
#define SERVER_RUNTIME_GRAPH_STATE_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "server/engine/dominators.h"
#include "server/engine/engine.h"
#include "server/engine/graph_image.h"
#include "server/journal/journal.h"
#include "server/metrics/graph_report.h"
#include "server/runtime/limits.h"
#include "server/runtime/producer_table.h"

namespace reachd {

// All that a graph's writer thread owns: the engine, the revision that it is at, and its producers.
// Not thread-safe.
class GraphState {
 public:
  // Has no vertices, and runs no algorithm until RunAlgorithm(). `stop` is the engine's.
  GraphState(SnapshotHead head, const Limits& limits, std::stop_token stop);

  // Applies the batch if it is no repeat, its conditions hold, and it stays within the limits. The
  // result has the changes if they are known.
  absl::StatusOr<reach::BatchResult> Apply(const reach::Batch& batch);

  // As Engine::Try(), if the conditions hold.
  absl::StatusOr<reach::BatchResult> Try(const reach::Batch& batch);

  // The same for adding or dropping a view, with the conditions of a batch. Fills in its id.
  absl::StatusOr<reach::BatchResult> UpdateView(ViewUpdate& update,
                                                const reach::BatchOptions& options);

  // Applies what was accepted before, whatever the limits are now.
  absl::Status Replay(const JournalEntry& entry);

  // Of the last of those that raised the revision, right after it.
  RevisionChanges TakeChanges() { return std::exchange(changes_, {}); }

  // The main one for an empty name.
  absl::StatusOr<View*> FindView(const std::string& name);

  // Makes `algorithm` the graph's, and starts it.
  void SetAlgorithm(const AlgorithmSpec& algorithm);

  // While it is loaded, a graph may run another algorithm than its own. The first of these changes
  // which is its own, and the second starts one unless that is running.
  void NameAlgorithm(const std::string& algorithm) { summary_.algorithm = algorithm; }
  void RunAlgorithm(const AlgorithmSpec& algorithm);
  bool runs_algorithm() const { return !running_.empty(); }

  // An error while the graph is being restored.
  absl::Status CheckComplete() const;

  // Refuses if memory is short.
  absl::StatusOr<GraphImage> Image(GraphVersion::Use use, const View* view = nullptr);

  // That of this revision. Refuses if it has yet to be asked for, and memory is short.
  absl::StatusOr<std::shared_ptr<LazyDominators>> DominatorTree(const View& view);

  // True once replaying the journal would take much longer than loading a snapshot. `overhead` is
  // the journal's.
  bool IsSnapshotDue(uint64_t overhead) const;

  // What a snapshot costs, counted in operations.
  uint64_t SnapshotCost() const { return 2 * engine_.edge_count() + engine_.vertex_count(); }
  Snapshot TakeSnapshot();
  void NoteSnapshot() { operations_since_snapshot_ = 0; }  // One that another server took.

  Engine& engine() { return engine_; }
  const Limits& limits() const { return limits_; }
  const GraphSummary& Summarize();
  uint64_t revision() const { return summary_.revision; }
  const std::string& incarnation() const { return summary_.incarnation; }

 private:
  // Nothing if the request is to be applied, and its first result if it is a repeat.
  absl::StatusOr<std::optional<reach::BatchResult>> Admit(const reach::BatchOptions& options,
                                                          bool writes, bool asks);
  absl::Status CheckViewUpdate(const ViewUpdate& update);
  absl::Status CheckRoomForView(const ViewDefinition& view);
  void ApplyViewUpdate(const ViewUpdate& update, const reach::BatchOptions& options,
                       reach::BatchResult& result);
  absl::Status CheckRevision(const reach::BatchOptions& options) const;
  absl::StatusOr<reach::BatchResult> ApplyWithinLimits(const reach::Batch& batch);
  void Advance(const reach::Batch& batch, reach::BatchResult& result);
  void RaiseRevision(const reach::BatchOptions& options, size_t operations,
                     reach::BatchResult& result);
  void Stamp(reach::BatchResult& result) const;

  const Limits& limits_;
  GraphSummary summary_;
  Engine engine_;
  std::string running_;
  ProducerTable producers_;
  uint64_t operations_since_snapshot_ = 0;
  Engine::Size peak_;
  RevisionChanges changes_;
  std::map<uint64_t, std::shared_ptr<LazyDominators>> dominators_;  // By view.
};

// The summary of a graph that has not been loaded.
GraphSummary SummaryOf(const GraphSettings& settings);

// An error unless the graph is the `expected` incarnation, or that is empty.
absl::Status CheckIncarnation(const GraphSummary& graph, const std::string& expected);

}  // namespace reachd

#endif  // SERVER_RUNTIME_GRAPH_STATE_H_
