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

Route Stalled(const std::string& graph, const absl::Status& obstacle) {
  if (absl::IsResourceExhausted(obstacle))
    return {.obstacle = reach::Prefixed("graph " + graph, obstacle)};
  return Blocked("graph {}: {}", graph, reach::MessageOf(obstacle));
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
  const bool is_about_one =
      errand.kind == Kind::kWatch || errand.kind == Kind::kMetrics || errand.kind == Kind::kOther;
  const bool is_known = contents->Find(errand.graph) != nullptr;
  // A creation checks the name as it enters it.
  if (errand.kind == Kind::kCreate ? is_known : !(is_about_one && is_known)) {
    absl::Status synced = CheckCatalog(errand);
    contents = catalog_.contents();
    // These two are what it takes to make room.
    const bool is_remedy = errand.kind == Kind::kList ||
                           (errand.kind == Kind::kDrop && contents->Find(errand.graph) != nullptr);
    if (!synced.ok() && !(absl::IsResourceExhausted(synced) && is_remedy))
      return Route{.obstacle = std::move(synced)};
  }
  if (errand.kind == Kind::kList) return Route();
  const Catalog::Entry* graph = contents->Find(errand.graph);
  if (graph != nullptr) return ForGraph(errand, *graph);
  // A drop that is repeated takes NOT_FOUND for its success.
  const bool awaits_drop = errand.kind == Kind::kDrop && contents->IsBeingDropped(errand.graph);
  if (awaits_drop || registry_.Find(errand.graph).ok())
    return Blocked("graph {} is being dropped", errand.graph);
  return ForNewName(errand);
}

absl::Status Router::CheckCatalog(Errand& errand) {
  if (!errand.catalog_ticket) errand.catalog_ticket = catalog_.RequestSync();
  if (catalog_.IsSynced(*errand.catalog_ticket)) return absl::OkStatus();
  RETURN_IF_ERROR(catalog_.CheckRoomFor(*errand.catalog_ticket));
  return absl::UnavailableError("JetStream does not answer, and may have no quorum");
}

Route Router::ForNewName(const Errand& errand) {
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
    if (errand.kind == Errand::Kind::kDrop || errand.kind == Errand::Kind::kMetrics) return {};
    const bool is_stalled = copy->seat->is_stalled();
    if (const auto standby = is_stalled || !copy->seat->warm ? StandbyFor(errand, graph) : nullptr)
      return To(standby);
    // A stalled graph takes no more calls, which would only pile up.
    if (is_stalled) return Stalled(graph.name(), copy->seat->obstacle());
    const bool follows_owner = errand.kind == Errand::Kind::kWatch;
    return {.seat = copy->seat,
            .in_use = copy->in_use,
            .broken = (follows_owner ? copy->moved : copy->stalled).get_token()};
  }
  if (errand.hops < kMostHops && !(copy && copy->owned)) {
    for (const auto& member : membership_.others()) {
      if (member->ContenderFor(graph).owns) return To(member);
    }
  }
  if (absl::Status home = copies_.CheckHasHome(graph); !home.ok())
    return errand.kind == Errand::Kind::kDrop ? Route() : Route{.obstacle = std::move(home)};
  return Blocked("graph {} has no owner at the moment", graph.name());
}

std::shared_ptr<const Member> Router::StandbyFor(const Errand& errand,
                                                 const Catalog::Entry& graph) const {
  if (!errand.min_revision || errand.hops >= kMostHops) return nullptr;
  for (const auto& member : membership_.others()) {
    if (const Contender role = member->ContenderFor(graph); role.warm && !role.leaving)
      return member;
  }
  return nullptr;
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
