#include "server/engine/engine.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "server/engine/transaction.h"

namespace reachd {

Engine::Engine(const EngineOptions& options, std::stop_token stop)
    : shared_(std::make_shared<SharedGraph>(options.commons, options.parallel_edges)),
      has_room_(options.has_room),
      shop_(shared_->graph, std::move(stop)),
      views_(shop_, shared_->kinds, patches_, options.algorithm),
      order_(options.acyclic ? std::make_unique<TopologicalOrder>(shared_->graph, shop_.work)
                             : nullptr),
      editor_(shared_, views_, patches_, order_.get(), options.wake) {
  AddView({.id = kMainView});
}

reach::BatchResult Engine::Apply(const reach::Batch& batch) {
  Transaction transaction(*this, batch, Transaction::kFinal);
  transaction.Run().IgnoreError();
  return transaction.Commit();
}

void Engine::AddSource(reach::Vertex vertex) {
  reach::Batch batch;
  batch.AddSource(vertex);
  Apply(batch);
}

void Engine::AddView(const ViewDefinition& definition) {
  pairs_.reset();  // A support's slot must not become a root.
  editor_.Begin(/*is_undoable=*/false, nullptr);
  editor_.AddView(definition);
  editor_.End();
}

void Engine::DropView(const View& view) {
  editor_.Begin(/*is_undoable=*/false, nullptr);
  editor_.DropView(view);
  editor_.End();
}

std::optional<std::vector<ViewChanges>> Engine::TakeChanges() {
  if (!knows_changes_) return std::nullopt;
  return std::exchange(changes_, {});
}

size_t Engine::BytesFor(const reach::Batch& batch) const {
  absl::flat_hash_set<std::string> fresh;
  const auto note = [&](reach::Vertex vertex) {
    if (Find(vertex) == kNoVertex) fresh.insert(vertex.ToString());
  };
  for (size_t i = 0; i < batch.size(); ++i) {
    if (Adds(batch.kind(i))) note(batch.from(i));
    if (Adds(batch.kind(i)) && TakesEdge(batch.kind(i))) note(batch.to(i));
  }
  return BytesForSlots(batch, fresh.size());
}

// A few slots are let pass, so that vertices can be replaced at any limit.
size_t Engine::BytesForSlots(const reach::Batch& batch, size_t fresh) const {
  constexpr size_t kFew = 1024;
  constexpr size_t kBytesPerSlot = 128;
  const size_t needed = vertex_count() + fresh;
  const size_t more = needed > graph().slots().size() + kFew ? needed - graph().slots().size() : 0;
  const reach::TraitList& traits = batch.traits();
  const bool names_kinds = std::ranges::any_of(
      traits.names(), [](const std::string& name) { return name != reach::kDefaultKind; });
  return (more > 0 ? more * kBytesPerSlot + batch.bytes() : 0) +
         (traits.empty()
              ? 0
              : graph().BytesToCarry(
                    {names_kinds && batch.Count(reach::OperationKind::kDeleteEdge) < batch.size(),
                     traits.has_ttls()}));
}

PairIndex& Engine::pairs() {
  if (pairs_ == nullptr) pairs_ = std::make_unique<PairIndex>(shop_, has_room_);
  return *pairs_;
}

std::optional<bool> Engine::Leads(VertexId u, VertexId v, uint64_t budget, View* view) {
  if (u == kNoVertex || v == kNoVertex) return false;
  if (u == v) return editor_.Exists(u) && graph().sieve().Passes(u);
  if (view == nullptr || view->sieve.hidden.none()) return pairs().Leads(u, v, budget);
  if (view->pair_search == nullptr)
    view->pair_search = std::make_unique<PairSearch>(Lens(graph(), {}, &view->sieve), shop_.work);
  return view->pair_search->Run(u, v, budget, PairSearch::NoGuide());
}

reach::Batch Engine::FindOverdue(uint64_t now) {
  reach::Batch batch;
  for (const auto [edge, kind] : editor_.deadlines().Find(now)) {
    graph().HasVertex(edge.tail)
        ? batch.DeleteEdge(names().NameOf(edge.tail), names().NameOf(edge.head),
                           (*kinds().names())[kind])
        : batch.RemoveSource(names().NameOf(edge.head));
  }
  return batch;
}

bool Engine::DoChores() {
  constexpr uint64_t kSteps = 8192;
  VersionKeeper& versions = editor_.versions();
  if (versions.Review()) versions.Sweep();
  if (pairs_ != nullptr) pairs_->Build(kSteps);
  return versions.Review() || (pairs_ != nullptr && pairs_->is_building());
}

void Engine::SaveMemory() {
  editor_.versions().ExpireLarge();
  pairs_.reset();
}

AnswerPatch Engine::TakePatch(bool whole) {
  if (!main_view().algorithm->keeps_tree()) return patches_.Take({});
  answer_sets_.assign(patches_.set_count(), nullptr);
  answer_sets_[kExistingSet] = &graph().vertices();
  for (const auto& view : views()) answer_sets_[view->set] = &view->Reachable();
  if (whole) patches_.TouchAll();
  return patches_.Take(answer_sets_);
}

VertexId Engine::Find(reach::Vertex vertex) const {
  const VertexId v = names().Find(vertex);
  return graph().HasVertex(v) ? v : kNoVertex;
}

reach::VertexList Engine::NamesOf(std::span<const VertexId> slots) const {
  constexpr size_t kAhead = 24;
  reach::VertexList list;
  list.Reserve(slots.size());
  for (size_t i = 0; i < slots.size(); ++i) {
    if (i + kAhead < slots.size()) names().PrefetchName(slots[i + kAhead]);
    list.Add(names().NameOf(slots[i]));
  }
  return list;
}

ViewDefinition Engine::Define(const View& view, size_t most_sources) const {
  ViewDefinition definition{
      view.name, view.id,     view.origin.direction == Direction::kBackward,
      {},        view.filter, view.id != kMainView && view.origin.root == main_view().origin.root};
  for (const VertexId v : Neighbors(graph().lists(view.origin.direction).Open(view.origin.root))) {
    if (definition.sources.size() == most_sources) break;
    definition.sources.push_back(names().NameOf(v).ToString());
  }
  return definition;
}

std::vector<ViewDefinition> Engine::DefineNamedViews() const {
  std::vector<ViewDefinition> definitions;
  definitions.reserve(named_views().size());
  for (const auto& view : named_views())
    definitions.push_back(
        Define(*view, view->origin.root == main_view().origin.root ? 0 : SIZE_MAX));
  return definitions;
}

}  // namespace reachd
