#include "server/engine/views.h"

#include <algorithm>
#include <mutex>

#include "server/engine/graph_version.h"

namespace reachd {

void Views::Add(const ViewDefinition& definition, std::span<const VertexId> sources,
                const AlgorithmSpec& algorithm) {
  std::unique_lock lock(shared_.lock);
  const Origin origin{graph_.AddRoot(),
                      definition.backward ? Direction::kBackward : Direction::kForward};
  lock.unlock();
  SaveSources(origin);
  for (const VertexId v : sources) graph_.LinkRoot(origin, v);
  if (views_.empty()) listeners_.push_back(this);
  // NOLINTNEXTLINE(modernize-make-unique): a tracker cannot be moved.
  views_.emplace_back(new View{definition.name, definition.id, origin,
                               ChangeTracker(shared_, patches_, patches_.AddSet(definition.name))});
  Start(*views_.back(), algorithm);
}

std::vector<VertexId> Views::Drop(const View& view) {
  const Origin origin = view.origin;
  patches_.RemoveSet(view.name);
  std::erase_if(views_, [&view](const auto& other) { return other.get() == &view; });
  if (views_.empty()) std::erase(listeners_, this);
  SaveSources(origin);
  std::vector<VertexId> sources(graph_.Sources(origin).begin(), graph_.Sources(origin).end());
  for (const VertexId v : sources) graph_.UnlinkRoot(origin, v);
  graph_.FreeSlot(origin.root);
  return sources;
}

void Views::SetAlgorithm(const AlgorithmSpec& algorithm) {
  for (const auto& view : views_) Start(*view, algorithm);
}

void Views::Start(View& view, const AlgorithmSpec& algorithm) const {
  AlgorithmContext context = context_;
  context.origin = view.origin;
  context.pages = Pages::kFrugal;
  view.algorithm.reset();
  view.algorithm = algorithm.Start(context);
  view.tracker.Invalidate();
}

View* Views::Find(std::string_view name) const {
  const auto found = std::ranges::find(views_, name, &View::name);
  return found == views_.end() ? nullptr : found->get();
}

bool Views::HasSource(VertexId v) const {
  return std::ranges::any_of(views_,
                             [&](const auto& view) { return graph_.IsSource(view->origin, v); });
}

std::vector<VertexId> Views::RemoveSource(VertexId v) {
  std::vector<VertexId> roots;
  for (const auto& view : views_) {
    if (!graph_.IsSource(view->origin, v)) continue;
    SaveSources(view->origin);
    graph_.UnlinkRoot(view->origin, v);
    view->algorithm->EdgeDeleted(view->origin.root, v);
    roots.push_back(view->origin.root);
  }
  return roots;
}

void Views::RestoreSource(VertexId root, VertexId v) {
  const View& view =
      **std::ranges::find(views_, root, [](const auto& each) { return each->origin.root; });
  SaveSources(view.origin);
  graph_.LinkRoot(view.origin, v);
  view.algorithm->EdgeInserted(root, v);
}

void Views::SaveSources(Origin origin) {
  const std::lock_guard lock(shared_.lock);
  GraphVersion::SaveList(shared_, origin.root, origin.direction);
}

void Views::EdgeInserted(Edge edge) {
  for (const auto& view : views_) view->algorithm->StoredEdgeInserted(edge);
}

void Views::EdgeDeleted(Edge edge) {
  for (const auto& view : views_) view->algorithm->StoredEdgeDeleted(edge);
}

void Views::PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const {
  for (const auto& view : views_) view->algorithm->PrefetchStored(far, near);
}

}  // namespace reachd
