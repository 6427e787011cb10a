#ifndef SERVER_ENGINE_VIEWS_H_
#define SERVER_ENGINE_VIEWS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/numeric/int128.h"
#include "server/algorithms/catalog.h"
#include "server/engine/answers.h"
#include "server/engine/kind_table.h"
#include "server/engine/view_definition.h"
#include "server/pairs/pair_search.h"

namespace reachd {

// A set of sources, and the algorithm that knows what they reach.
struct View {
  // These may search the graph.
  const VertexSet& Reachable() const { return algorithm->Reachable().set(); }
  size_t CountReachable() const { return Reachable().size() - 1; }  // Less the root.

  // Appends to `changed` the vertices that have come and gone since it was last called.
  void FindChanges();

  const Sieve* sieve_if_any() const { return filter.empty() ? nullptr : &sieve; }

  const std::string name;
  const uint64_t id;
  const Origin origin;
  const AnswerSet set;
  const reach::KindFilter filter;
  Sieve sieve;
  std::unique_ptr<Algorithm> algorithm;
  std::pmr::vector<VertexId> changed;
  bool is_tracked = false;                  // FindChanges() has seen every change so far.
  std::unique_ptr<PairSearch> pair_search;  // Through its filter, once that is asked for.
};

// The views of a graph, of which the first is the main one. It passes each change on to the
// algorithms that it concerns. Not thread-safe.
class Views {
 public:
  // A row of updates that are no operations of their own, such as those that delete a hub. Once
  // they have cost the algorithms as much as a new start, those are told no more, and start anew
  // at the end. So the row takes linear time, whatever its order.
  class Bulk {
   public:
    explicit Bulk(Views& views);
    ~Bulk();
    void NoteUpdate();

   private:
    Views& views_;
    uint64_t limit_;
    std::vector<View*> lapsed_;
  };

  Views(Workshop& shop, const KindTable& kinds, PatchMaker& patches, AlgorithmSpec algorithm)
      : shop_(shop), kinds_(kinds), patches_(patches), algorithm_(std::move(algorithm)) {}

  // The root must have its links.
  void Add(const ViewDefinition& definition, Origin origin);
  void Drop(const View& view);
  void SetAlgorithm(const AlgorithmSpec& algorithm);

  // After kinds have got their ids, and before any edge has them.
  void ApplyFilters();
  bool has_filters() const { return !audiences_.empty(); }

  std::span<const std::unique_ptr<View>> all() const { return views_; }  // The oldest first.
  View* Find(std::string_view name) const;

  // Those that are told of changes: usually all. The graph must be back as they left it before any
  // other is told again.
  const std::vector<View*>& told() const { return told_; }
  void Tell(std::vector<View*> views);
  void TellAll();

  // The first two are for an edge of one kind.
  void EdgeInserted(Edge edge, KindId kind) {
    lone_ != nullptr ? lone_->EdgeInserted(edge.tail, edge.head)
                     : TellInserted(edge, AudienceOf(kind));
  }
  void EdgeDeleted(Edge edge, KindId kind) {
    lone_ != nullptr ? lone_->EdgeDeleted(edge.tail, edge.head)
                     : TellDeleted(edge, AudienceOf(kind));
  }
  void EdgeChanged(Edge edge, const EdgeState& before, const EdgeState& after);
  void LinkChanged(Edge link, bool is_there);
  void PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const;

  bool IsTreeEdge(Edge edge) const;  // Of any that is told.

 private:
  using Audience = absl::uint128;  // A bit for each lane.

  // The views that keep tags, by lane.
  struct Group {
    std::array<Algorithm*, ParentTags::kGroup> algorithms{};
    unsigned forward = 0;
    unsigned backward = 0;
  };

  void Start(View& view);
  void ArrangeTags();
  Audience AudienceOf(KindId kind) const {
    return audiences_.empty() ? absl::Uint128Max() : audiences_[kind];
  }
  void TellInserted(Edge edge, Audience audience);
  void TellDeleted(Edge edge, Audience audience);

  // Calls `visit` with each algorithm that keeps tags and may have `edge` in its tree.
  template <typename Visit>
  void ForEachHolder(Edge edge, Audience audience, Visit visit) const;

  Workshop& shop_;
  const KindTable& kinds_;
  PatchMaker& patches_;
  AlgorithmSpec algorithm_;
  ParentTags tags_{shop_.graph.slots()};
  std::vector<std::unique_ptr<View>> views_;

  std::vector<View*> told_;
  Algorithm* lone_ = nullptr;        // If just one is told, and it goes forwards, without a filter.
  std::vector<Group> groups_;        // Empty if all must be told of everything.
  std::vector<Audience> audiences_;  // By kind; empty if no view has a filter.
};

}  // namespace reachd

#endif  // SERVER_ENGINE_VIEWS_H_
