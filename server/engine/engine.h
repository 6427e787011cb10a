#ifndef SERVER_ENGINE_ENGINE_H_
#define SERVER_ENGINE_ENGINE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "reach/batch.h"
#include "server/algorithms/catalog.h"
#include "server/engine/change_tracker.h"
#include "server/engine/editor.h"
#include "server/engine/graph_version.h"
#include "server/engine/operation_timer.h"
#include "server/engine/resolver.h"
#include "server/engine/shared_graph.h"

namespace reachd {

struct EngineOptions {
  AlgorithmSpec algorithm;
  bool parallel_edges = false;
};

// A graph as users see it, with names and sources, and the algorithm that runs on it.
//
// Not thread-safe. Vertices passed in must be valid.
class Engine {
 public:
  struct Size {
    uint64_t vertices = 0;
    uint64_t edges = 0;
  };

  // Once `stop` is requested, work in progress ends early with a meaningless result, and the
  // engine is good only for destruction.
  explicit Engine(const EngineOptions& options, std::stop_token stop = {});

  void AddSource(reach::Vertex vertex);

  // Starts another algorithm on the graph as it is.
  void SetAlgorithm(const AlgorithmSpec& algorithm);

  // Fills in all of the result but the revision and the incarnation. It has the changes if the
  // algorithm keeps a tree, which makes them cheap, or if they have been asked for.
  reach::BatchResult Apply(const reach::Batch& batch);

  // Like Apply(), unless the batch would leave the graph both larger than it is and larger than
  // `limit`. Then it changes nothing, and stores in `refused` the counts that are too high.
  std::optional<reach::BatchResult> ApplyUpTo(const reach::Batch& batch, Size limit, Size& refused);

  // Returns what Apply() would, always with the changes, and leaves the graph as it was.
  reach::BatchResult Try(const reach::Batch& batch);

  // Asks for the changes of all later batches.
  void TrackChanges() { tracking_ = true; }
  bool tracks_changes() const { return tracking_; }

  // For other threads: the graph as it is now, and how the answers have changed since the last
  // patch. Each patch should reach AnswerTable::Apply(), or slots are not used again.
  std::shared_ptr<const GraphVersion> TakeVersion(GraphVersion::Use use);
  AnswerPatch TakePatch(bool whole);
  void ExpireLargeVersions() { GraphVersion::ExpireLarge(*shared_); }

  std::vector<std::string> Sources(size_t limit) const;
  size_t source_count() const { return graph_.Successors(kRoot).size(); }
  size_t vertex_count() const { return graph_.vertex_count() - 1; }
  size_t edge_count() const;  // With copies.
  size_t CountReachable();    // May search the graph.

  const WorkCounters& work() const { return work_; }
  OperationTimer& timer() { return timer_; }
  size_t operations_begun() const { return operations_begun_; }  // Of the last batch.

  // The slots behind the names, for reading.
  VertexId Find(reach::Vertex vertex) const;  // kNoVertex unless it exists.
  const Digraph& graph() const { return graph_; }
  const VertexNames& names() const { return names_; }
  const Editor& editor() const { return editor_; }
  Algorithm& algorithm() { return *algorithm_; }

 private:
  // A batch is applied in three passes: names become slots, the operations run, and vertices that
  // are left without edges go. So slots keep their meaning throughout, and the middle pass knows
  // which memory it will need. This makes the first two.
  reach::BatchResult Execute(const reach::Batch& batch, bool with_changes);
  void Resolve(const reach::Batch& batch);
  void Run(const reach::Batch& batch, size_t queries, reach::BatchResult& result);
  void RunOne(reach::OperationKind kind, Edge edge, reach::BatchResult& result);
  void RunOnVertex(reach::OperationKind kind, VertexId v, reach::BatchResult& result);
  bool WantsChanges(const reach::Batch& batch) const;
  void Keep();
  void Undo();

  const std::stop_token stop_;
  const std::shared_ptr<SharedGraph> shared_ = std::make_shared<SharedGraph>();
  Digraph& graph_ = shared_->graph;
  const VertexNames& names_ = shared_->names;
  WorkCounters work_;
  std::unique_ptr<Algorithm> algorithm_;

  PatchMaker patches_{shared_};
  SlotKeeper keeper_{*shared_, patches_};
  Resolver resolver_{*shared_, keeper_};
  Editor editor_;
  ChangeTracker tracker_{graph_.slots(), names_, patches_};
  bool tracking_ = false;
  OperationTimer timer_{work_};

  std::weak_ptr<const GraphVersion> current_version_;
  std::vector<Edge> resolved_;
  bool reports_unknown_ = false;
  size_t operations_begun_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_ENGINE_H_
