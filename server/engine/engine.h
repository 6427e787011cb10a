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
#include "server/engine/views.h"
#include "server/pairs/pair_index.h"

namespace reachd {

struct EngineOptions {
  AlgorithmSpec algorithm;
  bool parallel_edges = false;
  PairIndex::HasRoom has_room = [](size_t) { return true; };
};

// A graph as users see it, with names, sources and views, and the algorithm that runs on it.
//
// Not thread-safe. Vertices passed in must be valid, and the view that a batch names must exist.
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

  // The name must be new, and there must be fewer than kMostViews.
  void AddView(const ViewDefinition& definition);
  void DropView(const View& view);

  // Fills in all of the result but the revision and the incarnation. It has the changes if the
  // algorithm keeps a tree, which makes them cheap, or if they have been asked for.
  reach::BatchResult Apply(const reach::Batch& batch);

  // Like Apply(), unless the batch would leave the graph both larger than it is and larger than
  // `limit`. Then it changes nothing, and stores in `refused` the counts that are too high.
  std::optional<reach::BatchResult> ApplyUpTo(const reach::Batch& batch, Size limit, Size& refused);

  // Returns what Apply() would, always with the changes. The next call must be Undo(), which leaves
  // the graph as it was before, and may take much longer. At any other time, that does nothing.
  reach::BatchResult Try(const reach::Batch& batch);
  void Undo();

  // Of the last batch that was applied: those of the main view, which are null if no changes are
  // known, and those of each other view that it changed.
  std::shared_ptr<const reach::Changes> TakeChanges(std::vector<ViewChanges>& views);

  // Whether `u` leads to `v`. Nothing if it takes a search of more than `budget` steps to tell.
  std::optional<bool> Leads(VertexId u, VertexId v, uint64_t budget);

  // Asks for the changes of all later batches.
  void TrackChanges() { tracking_ = true; }
  bool tracks_changes() const { return tracking_; }

  // For other threads: the graph as it is now, and how the answers have changed since the last
  // patch. Each patch should reach AnswerTable::Apply(), or slots are not used again.
  std::shared_ptr<const GraphVersion> TakeVersion(GraphVersion::Use use);
  AnswerPatch TakePatch(bool whole);

  // Lets go of what it can do without: large versions, and the index of pairs.
  void SaveMemory();

  View& main_view() { return main_; }
  View* FindView(std::string_view name) { return name.empty() ? &main_ : views_.Find(name); }
  const std::vector<std::unique_ptr<View>>& views() const { return views_.all(); }  // The others.

  // With up to `most_sources` of them.
  ViewDefinition Define(const View& view, size_t most_sources) const;
  std::vector<ViewDefinition> DefineViews() const;  // The others, with all their sources.

  // These may search the graph.
  static size_t CountReachable(const View& view);
  size_t CountReachable() const { return CountReachable(main_); }

  size_t source_count() const { return graph_.Successors(kRoot).size(); }
  size_t vertex_count() const { return graph_.vertex_count() - 1; }
  size_t edge_count() const;  // With copies.

  const WorkCounters& work() const { return work_; }
  OperationTimer& timer() { return timer_; }
  size_t operations_begun() const { return operations_begun_; }  // Of the last batch.

  // The slots behind the names, for reading.
  VertexId Find(reach::Vertex vertex) const;  // kNoVertex unless it exists.
  const Digraph& graph() const { return graph_; }
  const VertexNames& names() const { return names_; }
  const Editor& editor() const { return editor_; }
  Algorithm& algorithm() { return *main_.algorithm; }
  const PairIndex* pair_index() const { return pairs_.get(); }  // Null until it is needed.

 private:
  enum class Tracked : uint8_t { kNoView, kAskedView, kAllViews };

  // A batch is applied in three passes: names become slots, the operations run, and vertices that
  // are left without edges go. So slots keep their meaning throughout, and the middle pass knows
  // which memory it will need. This makes the first two.
  reach::BatchResult Execute(const reach::Batch& batch, Tracked tracked);
  void Resolve(const reach::Batch& batch);
  void Run(const reach::Batch& batch, size_t queries, reach::BatchResult& result);
  void RunOne(reach::OperationKind kind, Edge edge, reach::BatchResult& result);
  void RunOnVertex(reach::OperationKind kind, VertexId v, reach::BatchResult& result);
  void RunPairQuery(Edge pair, reach::BatchResult& result);
  void Conclude(bool updates, Tracked tracked, reach::BatchResult& result);
  Tracked WhatToTrack(const reach::Batch& batch) const;

  // The main one first.
  template <typename Visit>
  void ForEachView(Visit visit) {
    visit(main_);
    for (const auto& view : views_.all()) visit(*view);
  }

  void Keep();

  const std::stop_token stop_;
  const std::shared_ptr<SharedGraph> shared_ = std::make_shared<SharedGraph>();
  Digraph& graph_ = shared_->graph;
  const VertexNames& names_ = shared_->names;
  WorkCounters work_;
  Scratch scratch_{graph_, work_};
  const AlgorithmContext context_{graph_, work_, scratch_, stop_};
  EngineOptions options_;

  PatchMaker patches_{shared_};
  std::vector<const VertexSet*> answer_sets_;
  EdgeListeners listeners_;
  View main_{"", kMainView, Origin(), ChangeTracker(*shared_, patches_, kMainSet)};
  Views views_{*shared_, patches_, context_, listeners_};
  std::unique_ptr<PairIndex> pairs_;

  SlotKeeper keeper_{*shared_, patches_};
  Resolver resolver_{*shared_, keeper_};
  Editor editor_{*shared_, keeper_, main_.algorithm, views_, listeners_, options_.parallel_edges};
  bool tracking_ = false;
  const std::shared_ptr<const reach::Changes> no_changes_ = std::make_shared<reach::Changes>();
  OperationTimer timer_{work_};

  std::weak_ptr<const GraphVersion> current_version_;

  // Of the last batch.
  View* asked_ = &main_;
  std::shared_ptr<const reach::Changes> main_changes_;
  std::vector<ViewChanges> view_changes_;
  std::vector<Edge> resolved_;
  bool reports_unknown_ = false;
  size_t operations_begun_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_ENGINE_H_
