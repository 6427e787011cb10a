#ifndef SERVER_RUNTIME_GRAPH_STATE_H_
#define SERVER_RUNTIME_GRAPH_STATE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "server/engine/transaction.h"
#include "server/journal/journal.h"
#include "server/metrics/graph_report.h"
#include "server/questions/question.h"
#include "server/runtime/checkpoints.h"
#include "server/runtime/limits.h"
#include "server/runtime/producer_table.h"

namespace reachd {

// All that a graph's writer thread owns: the engine, the revision that it is at, and its producers.
// Not thread-safe.
class GraphState {
 public:
  // What it has from the graph's host. `stop` and `wake` are the engine's.
  struct Host {
    const Limits& limits;
    std::stop_token stop;
    std::shared_ptr<GraphCommons> commons = std::make_shared<GraphCommons>();
    std::function<void()> wake;
  };

  // Has no vertices, and runs no algorithm until RunAlgorithm().
  GraphState(SnapshotHead head, const Host& host);

  // Applies the batch if it is no repeat, its conditions hold, and it stays within the limits. Its
  // TTLs must have their start.
  //
  // `interruption` ends one that has pair queries, or no updates; nothing has changed then. One
  // without updates leaves its long searches in `open_pairs`, if that is given.
  absl::StatusOr<reach::BatchResult> Apply(const reach::Batch& batch,
                                           const Interruption& interruption = nullptr,
                                           std::vector<OpenPair>* open_pairs = nullptr);

  // The same for adding or dropping a view, with the conditions of a batch. Fills in its id.
  absl::StatusOr<reach::BatchResult> UpdateView(ViewUpdate& update,
                                                const reach::BatchOptions& options);

  // These apply what was accepted before, whatever the limits are now.
  void AddToSnapshot(const reach::Batch& batch);
  absl::Status Replay(const JournalEntry& entry);

  // Of the last of those that raised the revision, right after it.
  RevisionChanges TakeChanges() { return std::exchange(changes_, {}); }

  // The main one for an empty name.
  absl::StatusOr<const View*> FindView(const std::string& name);

  // Makes `algorithm` the graph's, and starts it. Refuses if memory is short.
  absl::Status SetAlgorithm(const AlgorithmSpec& algorithm);

  // While it is loaded, a graph may run another algorithm than its own. The first of these changes
  // which is its own, and the second starts one unless that is running.
  void NameAlgorithm(const std::string& algorithm) { summary_.algorithm = algorithm; }
  void RunAlgorithm(const AlgorithmSpec& algorithm);
  bool runs_algorithm() const { return running_.ToString() != AlgorithmSpec::None().ToString(); }

  // For a question about a view. Refuses while the graph is being restored.
  absl::StatusOr<Asking> Ask(const std::string& view, const reach::KindFilter& filter,
                             Interruption interruption);

  // An error unless the batch's conditions hold, and the graph can take it for a moment.
  absl::Status CheckTrial(const reach::Batch& batch);

  // In Unix milliseconds. No deadline is before the first, which is UINT64_MAX if none is to be
  // minded; those of an incomplete graph are not.
  uint64_t next_deadline() const;
  uint64_t Now() const;

  // Time has passed without this graph, so that it must not be shown until all that has run out is
  // deleted. That is also so when it is completed.
  bool may_be_overdue() const { return may_be_overdue_; }
  void set_may_be_overdue(bool may_be) { may_be_overdue_ = may_be; }

  // Lets go of the bookmarks of listings, unless a page has been read since the last call.
  bool has_bookmarks() const { return leftovers_.bookmarks != nullptr; }
  void DropIdleBookmarks();

  // As Engine::DoChores().
  bool DoChores();

  // True once replaying the journal would take much longer than loading a snapshot.
  bool IsSnapshotDue(const GraphJournal& journal) const;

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
  struct Size {
    uint64_t vertices = 0;
    uint64_t edges = 0;
    uint64_t shares = 0;
  };

  // Nothing if the request is to be applied, and its first result if it is a repeat.
  absl::StatusOr<std::optional<reach::BatchResult>> Admit(const reach::BatchOptions& options,
                                                          bool writes, bool asks);
  absl::Status CheckViewUpdate(const ViewUpdate& update);
  absl::Status CheckRoomForView(const ViewDefinition& view);
  void ApplyViewUpdate(const ViewUpdate& update, const reach::BatchOptions& options,
                       reach::BatchResult& result);
  absl::Status CheckComplete() const;
  absl::Status CheckFits(const reach::Batch& batch);
  Size size() const;
  absl::Status CheckExpectations(const reach::BatchOptions& options) const;
  absl::Status CheckGrowth(Size before, Size after, const absl::Status& memory) const;

  // Frees what it can before it says no.
  absl::Status MakeRoom(uint64_t bytes = 0);

  void Advance(const reach::Batch& batch, reach::BatchResult& result);
  void RaiseRevision(const reach::BatchOptions& options, size_t operations,
                     reach::BatchResult& result);
  void Stamp(reach::BatchResult& result) const;

  const Limits& limits_;
  GraphSummary summary_;
  Engine engine_;
  AlgorithmSpec running_ = AlgorithmSpec::None();
  ProducerTable producers_;
  Checkpoints checkpoints_;
  Charge producers_charge_{engine_.shared().commons->own};
  uint64_t operations_since_snapshot_ = 0;
  Size peak_;
  RevisionChanges changes_;
  Leftovers leftovers_;
  const uint64_t first_revision_;  // That it knows of.
  bool may_be_overdue_ = false;
};

// The summary of a graph that has not been loaded.
GraphSummary SummaryOf(const GraphSettings& settings);

void FillMemory(const GraphCommons& commons, GraphSummary& summary);

// An error unless the graph is the `expected` incarnation, or that is empty.
absl::Status CheckIncarnation(const GraphSummary& graph, const std::string& expected);

}  // namespace reachd

#endif  // SERVER_RUNTIME_GRAPH_STATE_H_
