#ifndef SERVER_ENGINE_ENGINE_H_
#define SERVER_ENGINE_ENGINE_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <vector>

#include "reach/batch.h"
#include "server/engine/editor.h"
#include "server/engine/operation_timer.h"
#include "server/engine/resolver.h"

namespace reachd {

struct EngineOptions {
  AlgorithmSpec algorithm;
  bool parallel_edges = false;
  bool acyclic = false;
  PairIndex::HasRoom has_room = [](size_t) { return true; };
  std::shared_ptr<GraphCommons> commons = std::make_shared<GraphCommons>();
  std::function<void()> wake;  // Called on any thread when there may be chores.
};

// A graph as users see it, with names, sources and views, and the algorithm that runs on it. A
// Transaction applies a batch to it.
//
// Not thread-safe. Vertices passed in must be valid, and the view that a batch names must exist.
class Engine {
 public:
  // Once `stop` is requested, work in progress ends early with a meaningless result, and the
  // engine is good only for destruction.
  explicit Engine(const EngineOptions& options, std::stop_token stop = {});

  // A whole transaction, which is sure to be committed, unless it has too many kinds. It may leave
  // cycles.
  reach::BatchResult Apply(const reach::Batch& batch);
  void AddSource(reach::Vertex vertex);

  // Starts another algorithm on the graph as it is.
  void SetAlgorithm(const AlgorithmSpec& algorithm) { views_.SetAlgorithm(algorithm); }

  // The name must be new.
  void AddView(const ViewDefinition& definition);
  void DropView(const View& view);

  // What the last batch did to each view that it changed; nothing if that is not known. It is known
  // if the algorithm keeps a tree, which makes it cheap, or if it has been asked for.
  std::optional<std::vector<ViewChanges>> TakeChanges();
  void TrackChanges() { tracking_ = true; }
  bool tracks_changes() const { return tracking_; }

  // About what running the batch would add for good, even if it is taken back: slots beyond all
  // that the graph has had, and room for payloads. The first is quick, and may be far too high.
  size_t MostBytesFor(const reach::Batch& batch) const {
    return BytesForSlots(batch, 2 * batch.size());
  }
  size_t BytesFor(const reach::Batch& batch) const;

  // As PairIndex::Leads(), for any two slots, and through the filter of `view`.
  std::optional<bool> Leads(VertexId u, VertexId v, uint64_t budget, View* view = nullptr);

  // A batch that deletes some of what has run out; see Deadlines::Find().
  reach::Batch FindOverdue(uint64_t now);
  const Deadlines& deadlines() const { return editor_.deadlines(); }

  const KindTable& kinds() const { return editor_.kinds(); }
  void DateKinds(uint64_t revision) { shared_->kinds.Date(revision); }

  // For other threads: the graph as it is now, and how the answers have changed since the last
  // patch. Each patch should reach AnswerTable::Apply(), or slots are not used again.
  std::shared_ptr<const GraphVersion> TakeVersion(GraphVersion::Use use) {
    return editor_.versions().Take(use);
  }
  AnswerPatch TakePatch(bool whole);

  // Does a little of the work that no request waits for, and returns whether there is more.
  bool DoChores();

  // Lets go of what it can do without: large versions, and the index of pairs.
  void SaveMemory();

  std::span<const std::unique_ptr<View>> views() const { return views_.all(); }
  std::span<const std::unique_ptr<View>> named_views() const { return views().subspan(1); }
  const View& main_view() const { return *views().front(); }
  const View* FindView(std::string_view name) const { return views_.Find(name); }

  // With up to `most_sources` of them.
  ViewDefinition Define(const View& view, size_t most_sources) const;
  std::vector<ViewDefinition> DefineNamedViews() const;

  size_t vertex_count() const { return graph().vertex_count(); }
  size_t edge_count() const { return graph().edge_count() + editor_.copy_count(); }

  const WorkCounters& work() const { return shop_.work; }
  OperationTimer& timer() { return timer_; }
  size_t operations_begun() const { return operations_begun_; }  // Of the last batch.

  // The slots behind the names, for reading.
  VertexId Find(reach::Vertex vertex) const;  // kNoVertex unless it exists.
  reach::VertexList NamesOf(std::span<const VertexId> slots) const;
  const SharedGraph& shared() const { return *shared_; }
  const Digraph& graph() const { return shared_->graph; }
  const VertexNames& names() const { return shared_->names; }
  const VertexSet& pinned() const { return editor_.pinned(); }
  const PairIndex* pair_index() const { return pairs_.get(); }  // Null until it is needed.

 private:
  friend class Transaction;

  PairIndex& pairs();
  size_t BytesForSlots(const reach::Batch& batch, size_t fresh) const;

  const std::shared_ptr<SharedGraph> shared_;
  const PairIndex::HasRoom has_room_;
  Workshop shop_;
  PatchMaker patches_{shared_};
  Views views_;
  std::unique_ptr<PairIndex> pairs_;
  const std::unique_ptr<TopologicalOrder> order_;  // Null unless it is acyclic.
  Editor editor_;
  Resolver resolver_{editor_};
  OperationTimer timer_{shop_.work};
  bool tracking_ = false;
  std::vector<const VertexSet*> answer_sets_;

  // Of the last batch.
  std::pmr::vector<Edge> resolved_{&shared_->commons->own};
  std::vector<ViewChanges> changes_;
  bool knows_changes_ = false;
  size_t operations_begun_ = 0;
};

}  // namespace reachd

#endif  // SERVER_ENGINE_ENGINE_H_
