#include "server/engine/engine.h"

#include <utility>

#include "server/engine/transaction.h"

namespace reachd {

Engine::Engine(const EngineOptions& options, std::stop_token stop)
    : shared_(std::make_shared<SharedGraph>(options.commons)),
      has_room_(options.has_room),
      shop_(shared_->graph, std::move(stop)),
      views_(shop_, patches_, options.algorithm),
      editor_(shared_, views_, patches_, options.parallel_edges, options.wake) {
  AddView({.id = kMainView});
}

reach::BatchResult Engine::Apply(const reach::Batch& batch) {
  Transaction transaction(*this, batch, Transaction::kFinal);
  transaction.Run().IgnoreError();  // Only for `stop`.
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

PairIndex& Engine::pairs() {
  if (pairs_ == nullptr) pairs_ = std::make_unique<PairIndex>(shop_, has_room_);
  return *pairs_;
}

std::optional<bool> Engine::Leads(VertexId u, VertexId v, uint64_t budget) {
  if (u == kNoVertex || v == kNoVertex) return false;
  return u == v ? editor_.Exists(u) : pairs().Leads(u, v, budget);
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
  ViewDefinition definition{view.name, view.id, view.origin.direction == Direction::kBackward};
  for (const VertexId v : Lens(graph(), view.origin).Successors(view.origin.root)) {
    if (definition.sources.size() == most_sources) break;
    definition.sources.push_back(names().NameOf(v).ToString());
  }
  return definition;
}

std::vector<ViewDefinition> Engine::DefineNamedViews() const {
  std::vector<ViewDefinition> definitions;
  definitions.reserve(named_views().size());
  for (const auto& view : named_views()) definitions.push_back(Define(*view, SIZE_MAX));
  return definitions;
}

}  // namespace reachd
