#include "server/engine/views.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace reachd {
namespace {

size_t LaneOf(const View& view) { return view.set - (kExistingSet + 1); }

}  // namespace

void View::FindChanges() {
  algorithm->Reachable().TakeChanges([this](VertexId v) {
    if (is_tracked) changed.push_back(v);
  });
  is_tracked = true;
}

// ---- Coming and going ----

void Views::Add(const std::string& name, uint64_t id, Origin origin) {
  views_.push_back(
      std::make_unique<View>(View{name, id, origin, patches_.AddSet(name), nullptr,
                                  std::pmr::vector<VertexId>(&shop_.graph.slots().account())}));
  Start(*views_.back());
  ArrangeTags();
}

void Views::Drop(const View& view) {
  if (tags_.lanes() > 0)
    view.Reachable().ForEach([&](VertexId v) { tags_.Clear(LaneOf(view), v); });
  patches_.RemoveSet(view.set);
  std::erase_if(views_, [&view](const auto& other) { return other.get() == &view; });
  ArrangeTags();
}

void Views::SetAlgorithm(const AlgorithmSpec& algorithm) {
  algorithm_ = algorithm;
  tags_.SetLanes(0);
  for (const auto& view : views_) Start(*view);
  ArrangeTags();
  patches_.TouchAll();
}

void Views::Start(View& view) {
  view.algorithm.reset();  // First, so that the two never hold memory together.
  view.algorithm =
      algorithm_.Make({shop_, view.origin, views_.size() > 1 ? Pages::kSparse : Pages::kPatchy});
  view.algorithm->Initialize();
  view.is_tracked = false;
  if (view.algorithm->keeps_tree()) view.FindChanges();
}

// Tags pay from the second view on. Rows grow by four lanes, so that they seldom move.
void Views::ArrangeTags() {
  const bool are_kept = views_.size() > 1 && views_.front()->algorithm->keeps_tags();
  const bool were_kept = tags_.lanes() > 0;
  tags_.SetLanes(are_kept ? (patches_.set_count() + 2) / 4 * 4 : 0);
  for (const auto& view : views_) {
    Algorithm& algorithm = *view->algorithm;
    if (are_kept && (!were_kept || algorithm.tags() == nullptr))
      view->Reachable().ForEach(
          [&](VertexId v) { tags_.Set(LaneOf(*view), v, *algorithm.Parent(v)); });
    algorithm.set_tags(are_kept ? &tags_ : nullptr, LaneOf(*view));
  }
  TellAll();
}

View* Views::Find(std::string_view name) const {
  const auto found = std::ranges::find(views_, name, &View::name);
  return found == views_.end() ? nullptr : found->get();
}

// ---- Telling ----

void Views::TellAll() {
  std::vector<View*> all;
  all.reserve(views_.size());
  for (const auto& view : views_) all.push_back(view.get());
  Tell(std::move(all));
}

void Views::Tell(std::vector<View*> views) {
  told_ = std::move(views);
  const bool is_lone = told_.size() == 1 && told_[0]->origin.direction == Direction::kForward;
  lone_ = is_lone ? told_[0]->algorithm.get() : nullptr;
  groups_.assign(is_lone ? 0 : (tags_.lanes() + ParentTags::kGroup - 1) / ParentTags::kGroup, {});
  if (groups_.empty()) return;
  for (const View* view : told_) {
    Group& group = groups_[LaneOf(*view) / ParentTags::kGroup];
    const size_t place = LaneOf(*view) % ParentTags::kGroup;
    group.algorithms[place] = view->algorithm.get();
    (view->origin.direction == Direction::kForward ? group.forward : group.backward) |= 1U << place;
  }
}

template <typename Visit>
void Views::ForEachHolder(Edge edge, Visit visit) const {
  for (size_t first = 0; const Group& group : groups_) {
    unsigned lanes = (tags_.MayHaveTreeEdge(first, edge) & group.forward) |
                     (tags_.MayHaveTreeEdge(first, {edge.head, edge.tail}) & group.backward);
    for (; lanes != 0; lanes &= lanes - 1) {
      Algorithm& algorithm = *group.algorithms[std::countr_zero(lanes)];
      visit(algorithm, algorithm.Seen(edge));
    }
    first += ParentTags::kGroup;
  }
}

void Views::TellInserted(Edge edge) {
  const auto tell = [edge](Algorithm& algorithm) {
    algorithm.EdgeInserted(algorithm.Seen(edge).tail, algorithm.Seen(edge).head);
  };
  if (groups_.empty()) {
    for (const View* view : told_) tell(*view->algorithm);
  }
  for (size_t first = 0; const Group& group : groups_) {
    const unsigned lack_tail = tags_.Lacking(first, edge.tail);
    const unsigned lack_head = tags_.Lacking(first, edge.head);
    unsigned lanes =
        (~lack_tail & lack_head & group.forward) | (lack_tail & ~lack_head & group.backward);
    for (; lanes != 0; lanes &= lanes - 1) tell(*group.algorithms[std::countr_zero(lanes)]);
    first += ParentTags::kGroup;
  }
}

void Views::TellDeleted(Edge edge) {
  const auto tell = [](Algorithm& algorithm, Edge seen) {
    algorithm.EdgeDeleted(seen.tail, seen.head);
  };
  if (groups_.empty()) {
    for (const View* view : told_) tell(*view->algorithm, view->algorithm->Seen(edge));
  }
  ForEachHolder(edge, tell);
}

void Views::LinkChanged(Edge link, bool is_there) {
  for (const View* view : told_) {
    if (view->origin.root != link.tail) continue;
    is_there ? view->algorithm->EdgeInserted(link.tail, link.head)
             : view->algorithm->EdgeDeleted(link.tail, link.head);
  }
}

void Views::PrefetchUpdates(std::span<const Edge> far, std::span<const Edge> near) const {
  if (groups_.empty()) {
    for (const View* view : told_) view->algorithm->PrefetchUpdates(far, near);
    return;
  }
  for (const Edge edge : far) {
    tags_.PrefetchRow(edge.tail);
    tags_.PrefetchRow(edge.head_or_none());
  }
  for (const Edge edge : near) {
    if (edge.tail == kNoVertex) continue;
    ForEachHolder(edge,
                  [](Algorithm& algorithm, Edge seen) { algorithm.PrefetchRepair(seen.head); });
  }
}

bool Views::IsTreeEdge(Edge edge) const {
  return std::ranges::any_of(told_, [edge](const View* view) {
    const auto [u, v] = view->algorithm->Seen(edge);
    return view->algorithm->Parent(v) == u;
  });
}

// ---- Many updates at once ----

Views::Bulk::Bulk(Views& views) : views_(views) {
  const Digraph& graph = views.shop_.graph;
  const uint64_t start = 256 + graph.vertex_count() + graph.edge_count();
  limit_ = views.shop_.work.scanned() + start * views.told_.size();
}

void Views::Bulk::NoteUpdate() {
  if (views_.shop_.work.scanned() <= limit_ || !lapsed_.empty()) return;
  lapsed_ = views_.told_;
  views_.Tell({});
}

Views::Bulk::~Bulk() {
  if (lapsed_.empty()) return;
  for (const View* view : lapsed_) view->algorithm->Initialize();
  views_.shop_.work.recomputations += lapsed_.size();
  views_.Tell(std::move(lapsed_));
}

}  // namespace reachd
