#include "server/engine/views.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace reachd {
namespace {

size_t LaneOf(const View& view) { return view.set - (kExistingSet + 1); }

unsigned LanesFrom(size_t first, absl::uint128 audience) {
  return static_cast<unsigned>(audience >> static_cast<int>(first));
}

}  // namespace

void View::FindChanges() {
  algorithm->Reachable().TakeChanges([this](VertexId v) {
    if (is_tracked) changed.push_back(v);
  });
  is_tracked = true;
}

// ---- Coming and going ----

void Views::Add(const ViewDefinition& definition, Origin origin) {
  views_.push_back(std::make_unique<View>(
      View{definition.name,
           definition.id,
           origin,
           patches_.AddSet(definition.name),
           definition.filter,
           {.records = &shop_.graph, .root = origin.root, .marks = &shop_.graph.marks()},
           nullptr,
           std::pmr::vector<VertexId>(&shop_.graph.slots().account())}));
  ApplyFilters();
  Start(*views_.back());
  ArrangeTags();
}

void Views::Drop(const View& view) {
  if (tags_.lanes() > 0)
    view.Reachable().ForEach([&](VertexId v) { tags_.Clear(LaneOf(view), v); });
  patches_.RemoveSet(view.set);
  std::erase_if(views_, [&view](const auto& other) { return other.get() == &view; });
  ApplyFilters();
  ArrangeTags();
}

void Views::SetAlgorithm(const AlgorithmSpec& algorithm) {
  algorithm_ = algorithm;
  tags_.SetLanes(0);
  for (const auto& view : views_) Start(*view);
  ArrangeTags();
  patches_.TouchAll();
}

void Views::ApplyFilters() {
  audiences_.clear();
  for (const auto& view : views_) {
    if (view->filter.empty()) continue;
    view->sieve.hidden = kinds_.HiddenBy(view->filter);
    audiences_.resize(kinds_.names()->size(), absl::Uint128Max());
    for (size_t kind = 0; kind < audiences_.size(); ++kind) {
      if (!view->sieve.Admits(Share(kind, 0)))
        audiences_[kind] &= ~(Audience(1) << static_cast<int>(LaneOf(*view)));
    }
  }
}

void Views::Start(View& view) {
  view.algorithm.reset();  // First, so that the two never hold memory together.
  view.algorithm =
      algorithm_.Make({shop_, view.origin, views_.size() > 1 ? Pages::kSparse : Pages::kPatchy,
                       view.sieve_if_any()});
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
  const bool is_lone = told_.size() == 1 && told_[0]->origin.direction == Direction::kForward &&
                       told_[0]->filter.empty();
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
void Views::ForEachHolder(Edge edge, Audience audience, Visit visit) const {
  for (size_t first = 0; const Group& group : groups_) {
    unsigned lanes = (tags_.MayHaveTreeEdge(first, edge) & group.forward) |
                     (tags_.MayHaveTreeEdge(first, {edge.head, edge.tail}) & group.backward);
    for (lanes &= LanesFrom(first, audience); lanes != 0; lanes &= lanes - 1) {
      Algorithm& algorithm = *group.algorithms[std::countr_zero(lanes)];
      visit(algorithm, algorithm.Seen(edge));
    }
    first += ParentTags::kGroup;
  }
}

void Views::TellInserted(Edge edge, Audience audience) {
  const auto tell = [edge](Algorithm& algorithm) {
    algorithm.EdgeInserted(algorithm.Seen(edge).tail, algorithm.Seen(edge).head);
  };
  if (groups_.empty()) {
    for (const View* view : told_) {
      if (LanesFrom(LaneOf(*view), audience) % 2 == 1) tell(*view->algorithm);
    }
  }
  for (size_t first = 0; const Group& group : groups_) {
    const unsigned lack_tail = tags_.Lacking(first, edge.tail);
    const unsigned lack_head = tags_.Lacking(first, edge.head);
    unsigned lanes =
        (~lack_tail & lack_head & group.forward) | (lack_tail & ~lack_head & group.backward);
    for (lanes &= LanesFrom(first, audience); lanes != 0; lanes &= lanes - 1)
      tell(*group.algorithms[std::countr_zero(lanes)]);
    first += ParentTags::kGroup;
  }
}

void Views::TellDeleted(Edge edge, Audience audience) {
  const auto tell = [](Algorithm& algorithm, Edge seen) {
    algorithm.EdgeDeleted(seen.tail, seen.head);
  };
  if (groups_.empty()) {
    for (const View* view : told_) {
      if (LanesFrom(LaneOf(*view), audience) % 2 == 1)
        tell(*view->algorithm, view->algorithm->Seen(edge));
    }
  }
  ForEachHolder(edge, audience, tell);
}

void Views::EdgeChanged(Edge edge, const EdgeState& before, const EdgeState& after) {
  Audience had = 0;
  Audience have = 0;
  for (const Share share : before) had |= AudienceOf(share.kind());
  for (const Share share : after) have |= AudienceOf(share.kind());
  if ((have & ~had) != 0) TellInserted(edge, have & ~had);
  if ((had & ~have) != 0) TellDeleted(edge, had & ~have);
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
    ForEachHolder(edge, absl::Uint128Max(),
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
