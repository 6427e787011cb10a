#include "server/cluster/router.h"

#include <utility>

#include "base/errors.h"

namespace reachd {
namespace {

// While a graph moves, a call may be sent after it, and then again.
constexpr int kMostHops = 3;

template <typename... Args>
Route Blocked(fmt::format_string<Args...> format, Args&&... args) {
  return {.obstacle =
              reach::Error(absl::StatusCode::kUnavailable, format, std::forward<Args>(args)...)};
}

bool MayAnswerAsStandby(const Errand& errand, const Copies::Handle& copy) {
  return errand.min_revision && copy.seat->warm &&
         copy.graph->summary().revision >= *errand.min_revision;
}

}  // namespace

absl::StatusOr<Route> Router::Find(Errand& errand) {
  using Kind = Errand::Kind;
  if (errand.kind == Kind::kAnywhere) return Route();
  if (membership_.standing() != Membership::Standing::kMember) {
    RETURN_IF_ERROR(membership_.CheckInTouch());
    return Blocked("server {} is still joining its cluster", membership_.id());
  }

  // A graph that this server knows is confirmed by its own stream. All else needs the latest list.
  std::shared_ptr<const Catalog::Contents> contents = catalog_.contents();
  const bool is_about_one = errand.kind == Kind::kWatch || errand.kind == Kind::kOther;
  if (!is_about_one || contents->Find(errand.graph) == nullptr) {
    if (!IsCatalogSynced(errand)) {
      return Blocked("JetStream does not answer, and may have no quorum");
    }
    contents = catalog_.contents();
  }
  if (errand.kind == Kind::kList) return Route();
  const Catalog::Entry* graph = contents->Find(errand.graph);
  return graph == nullptr ? ForNewName(errand) : ForGraph(errand, *graph);
}

bool Router::IsCatalogSynced(Errand& errand) {
  if (!errand.catalog_ticket) errand.catalog_ticket = catalog_.RequestSync();
  return catalog_.IsSynced(*errand.catalog_ticket);
}

Route Router::ForNewName(const Errand& errand) {
  if (registry_.Find(errand.graph).ok()) return Blocked("graph {} is being dropped", errand.graph);
  if (errand.kind != Errand::Kind::kCreate || errand.hops > 0) return {};
  Members members = membership_.others();
  members.push_back(membership_.self());
  std::vector<Contender> servers;
  for (const auto& member : members) servers.push_back(member->ContenderFor({}));
  const size_t first = Rank(errand.graph, servers).front();
  return first + 1 == members.size() ? Route() : To(members[first]);
}

Route Router::ForGraph(const Errand& errand, const Catalog::Entry& graph) {
  const std::optional<Copies::Handle> copy = copies_.Find(graph);
  if (copy && copy->graph != nullptr && (copy->owned || MayAnswerAsStandby(errand, *copy))) {
    if (errand.kind == Errand::Kind::kDrop) return {};
    if (copy->seat->is_stalled()) return AroundStall(errand, graph, *copy->seat);
    const bool follows_owner = errand.kind == Errand::Kind::kWatch;
    return {.seat = copy->seat,
            .broken = (follows_owner ? copy->moved : copy->stalled).get_token()};
  }
  if (errand.hops < kMostHops && !(copy && copy->owned)) {
    for (const auto& member : membership_.others()) {
      if (member->ContenderFor(graph).owns) return To(member);
    }
  }
  return Blocked("graph {} has no owner at the moment", graph.name());
}

// A stalled graph takes no more calls, which would only pile up.
Route Router::AroundStall(const Errand& errand, const Catalog::Entry& graph, const Seat& seat) {
  if (errand.min_revision && errand.hops < kMostHops) {
    for (const auto& member : membership_.others()) {
      if (member->ContenderFor(graph).warm) return To(member);
    }
  }
  return Blocked("graph {}: {}", graph.name(), reach::MessageOf(seat.obstacle()));
}

Route Router::To(std::shared_ptr<const Member> member) {
  std::shared_ptr<grpc::Channel> channel = peers_.ChannelTo(*member);
  if (channel == nullptr) {
    return Blocked("server {} cannot connect to server {} at {}", membership_.id(),
                   member->beat.id(), member->beat.address());
  }
  const std::stop_token gone = member->gone.get_token();
  return {.member = std::move(member), .channel = std::move(channel), .broken = gone};
}

}  // namespace reachd
