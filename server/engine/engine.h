#ifndef SERVER_ENGINE_ENGINE_H_
#define SERVER_ENGINE_ENGINE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "reach/batch.h"
#include "server/algorithms/catalog.h"
#include "server/engine/operation_timer.h"
#include "server/engine/resolver.h"
#include "server/graph/digraph.h"
#include "server/graph/vertex_names.h"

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
  // Once `stop` is requested, work in progress ends early with a meaningless result, and the
  // engine is good only for destruction.
  explicit Engine(const EngineOptions& options, std::stop_token stop = {});

  void AddSource(reach::Vertex vertex);

  // Starts another algorithm on the graph as it is.
  void SetAlgorithm(const AlgorithmSpec& algorithm);

  // Fills in all of the result but the revision and the incarnation.
  reach::BatchResult Apply(const reach::Batch& batch);

  std::vector<std::string> Sources(size_t limit) const;
  size_t source_count() const { return graph_.Successors(kRoot).size(); }
  size_t vertex_count() const { return names_.size(); }
  size_t edge_count() const;  // With copies.
  size_t CountReachable();    // May search the graph.

  const WorkCounters& work() const { return work_; }
  OperationTimer& timer() { return timer_; }

  // The slots behind the names, for reading.
  const Digraph& graph() const { return graph_; }
  const VertexNames& names() const { return names_; }
  Algorithm& algorithm() { return *algorithm_; }

 private:
  // A batch is applied in three passes: names become slots, the operations run, and vertices that
  // are left without edges go. So slots keep their meaning throughout, and the middle pass knows
  // which memory it will need.
  void Resolve(const reach::Batch& batch);
  void Run(const reach::Batch& batch, reach::BatchResult& result);
  void RemoveIsolatedVertices();

  void RunOne(reach::OperationKind kind, Edge edge, reach::BatchResult& result);

  // Both return whether the graph changed.
  bool InsertEdge(Edge edge);
  bool DeleteEdge(Edge edge);
  bool DeleteCopy(Edge edge);

  const bool parallel_edges_;
  const std::stop_token stop_;

  Digraph graph_;
  VertexNames names_{graph_.slots()};
  Resolver resolver_{graph_, names_};
  // Copies beyond an edge's first. The graph and the algorithm see only that one.
  absl::flat_hash_map<std::pair<VertexId, VertexId>, uint64_t> copies_;
  size_t copy_count_ = 0;

  WorkCounters work_;
  OperationTimer timer_{work_};
  std::unique_ptr<Algorithm> algorithm_;

  // Scratch space of one batch.
  std::vector<Edge> resolved_;
  std::vector<VertexId> maybe_isolated_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_ENGINE_H_
