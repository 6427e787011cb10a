#ifndef SERVER_ENGINE_VIEWS_H_
#define SERVER_ENGINE_VIEWS_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "server/algorithms/catalog.h"
#include "server/algorithms/edge_listener.h"
#include "server/engine/change_tracker.h"
#include "server/engine/shared_graph.h"
#include "server/engine/view_definition.h"

namespace reachd {

// A set of sources, and the algorithm that knows what they reach.
struct View {
  const std::string name;
  const uint64_t id;
  const Origin origin;
  ChangeTracker tracker;
  std::unique_ptr<Algorithm> algorithm;
};

// The views of a graph other than its main one. Not thread-safe.
//
// Each has a hidden root of its own, which only that view's algorithm ever meets; see
// Digraph::AddRoot(). An algorithm so does not find the root among the predecessors of a source.
// It never has to look: a source hangs right under the root from the start, and leaves or rejoins a
// view only while it has no edges.
class Views final : public EdgeListener {
 public:
  // It is among `listeners` while there are views.
  Views(SharedGraph& shared, PatchMaker& patches, const AlgorithmContext& context,
        EdgeListeners& listeners)
      : shared_(shared), patches_(patches), context_(context), listeners_(listeners) {}

  // The name must be new, and there must be room.
  void Add(const ViewDefinition& definition, std::span<const VertexId> sources,
           const AlgorithmSpec& algorithm);

  // Returns the sources that it had.
  std::vector<VertexId> Drop(const View& view);

  void SetAlgorithm(const AlgorithmSpec& algorithm);

  const std::vector<std::unique_ptr<View>>& all() const { return views_; }  // The oldest first.
  View* Find(std::string_view name) const;

  bool HasSource(VertexId v) const;

  // For a vertex without edges. The first returns the roots of the views that it has left.
  std::vector<VertexId> RemoveSource(VertexId v);
  void RestoreSource(VertexId root, VertexId v);

  void EdgeInserted(Edge edge) override;
  void EdgeDeleted(Edge edge) override;
  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const override;

 private:
  void Start(View& view, const AlgorithmSpec& algorithm) const;
  void SaveSources(Origin origin);

  SharedGraph& shared_;
  Digraph& graph_ = shared_.graph;
  PatchMaker& patches_;
  const AlgorithmContext context_;
  EdgeListeners& listeners_;
  std::vector<std::unique_ptr<View>> views_;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_VIEWS_H_
