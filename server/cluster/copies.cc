#include "server/cluster/copies.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "server/journal/graph_errors.h"

namespace reachd {
namespace {

constexpr std::chrono::seconds kAdoptAgainAfter{5};
constexpr std::chrono::seconds kConfirmWatchedEvery{5};

// While so many graphs are being created, tiny ones wait for their standbys. They load quickly.
constexpr size_t kCreationsInARush = 16;
constexpr std::chrono::seconds kRushLastsFor{1};

uint64_t WhileLoading(uint64_t bytes) { return bytes + bytes / 2; }

}  // namespace

void Copies::Handle::NoteStall(GraphSummary& summary) const {
  if (seat->is_stalled()) summary.problem = reach::MessageOf(seat->obstacle());
}

bool Copies::Copy::IsReleasing() const {
  return !handle.owned && handle.seat != nullptr && (handle.seat->to_own || handle.seat->appends) &&
         Clock::now() < releasing_until;
}

stored::Heartbeat Copies::Reconcile(const Members& others, bool is_member, bool leaving) {
  // In this order, a graph that is hosted but not live has been dropped, and is not merely new.
  const std::vector<std::shared_ptr<HostedGraph>> hosted = registry_.List();
  const std::shared_ptr<const Catalog::Contents> contents = catalog_.contents();
  for (auto next = copies_.begin(); next != copies_.end();) {
    const auto& [name, copy] = *next++;
    if (contents->Find(name, copy.entry.incarnation()) == nullptr) {
      Remove(name, GraphWasDropped(name));
    }
  }
  for (const auto& graph : hosted) Attach(graph, *contents);
  const Contender self{.id = services_.node_id,
                       .leaving = leaving,
                       .full = !CheckMemory(registry_.limits().max_memory).ok()};
  room_ = FindRoom();
  ChooseWhatToShed(others);
  if (contents->unfinished.size() >= kCreationsInARush) rush_until_ = Clock::now() + kRushLastsFor;
  if (is_member) {
    for (const auto& [name, graph] : contents->live) Place(graph, others, self);
  }

  stored::Heartbeat holdings;
  holdings.set_catalog_sequence(contents->sequence);
  holdings.set_full(self.full);
  holdings.set_room(room_);
  holdings.set_headroom(headroom());
  for (auto& [name, copy] : copies_) {
    Tend(copy, is_member);
    Announce(copy, is_member, holdings);
  }
  was_member_ = is_member;
  return holdings;
}

void Copies::Announce(Copy& copy, bool is_member, stored::Heartbeat& holdings) const {
  if (copy.is_shed) holdings.add_shed(NumberOf(copy.entry));
  if (copy.handle.owned) {
    holdings.add_owned(NumberOf(copy.entry));
    if (copy.handle.seat == nullptr || !copy.handle.seat->appends) return;
    const auto& weight = copy.scales.Weigh(*copy.handle.graph, options_.failure_timeout);
    if (copy.scales.counts() || balance_.BytesOf(copy.entry) > 0) {
      stored::Weight& told = *holdings.add_weights() = weight;
      told.set_graph(NumberOf(copy.entry));
    }
  } else if (copy.IsReleasing()) {
    holdings.add_releasing(NumberOf(copy.entry));
  } else if (is_member && copy.handle.seat != nullptr && copy.handle.seat->warm) {
    holdings.add_warm(NumberOf(copy.entry));
  } else if (copy.handle.seat != nullptr && copy.handle.seat->loaded) {
    holdings.add_behind(NumberOf(copy.entry));
  } else {
    holdings.add_loading(NumberOf(copy.entry));
  }
}

// In steps, so that heartbeats stay the same.
uint64_t Copies::FindRoom() const {
  const uint64_t limit = registry_.limits().max_memory;
  uint64_t taken = ResidentBytes();
  for (const auto& [name, copy] : copies_) {
    if (copy.handle.seat == nullptr || !copy.handle.seat->loaded)
      taken += WhileLoading(balance_.BytesOf(copy.entry));
  }
  const uint64_t step = std::max<uint64_t>(limit / 64, 1);
  return (limit - std::min(taken, limit)) / step * step;
}

bool Copies::CanGoElsewhere(const Copy& copy, const Members& others) const {
  return balance_.allows_shedding() && std::ranges::any_of(others, [&](const auto& other) {
           const Contender server = other->ContenderFor(copy.entry);
           const uint64_t needed = server.Holds() ? 0 : balance_.BytesOf(copy.entry);
           return !server.leaving && !server.sheds && server.room >= needed + server.headroom;
         });
}

// Once half of the headroom has been used for a while, the largest graphs go until all of it is
// free again.
void Copies::ChooseWhatToShed(const Members& others) {
  const uint64_t limit = registry_.limits().max_memory;
  uint64_t staying = ResidentBytes();
  std::vector<std::pair<uint64_t, Copy*>> by_size;
  const bool is_tight = staying > limit - headroom() / 2;
  const bool is_due = is_tight && Clock::now() >= shed_at_;
  for (auto& [name, copy] : copies_) {
    if (!copy.is_shed && !is_due) continue;
    const bool can_go = CanGoElsewhere(copy, others);
    copy.is_shed = copy.is_shed && can_go;
    if (copy.is_shed) staying -= std::min(staying, balance_.BytesOf(copy.entry));
    if (can_go && !copy.is_shed) by_size.emplace_back(balance_.BytesOf(copy.entry), &copy);
  }
  if (!is_tight || is_due) shed_at_ = Clock::now() + options_.failure_timeout / 2;
  std::ranges::sort(by_size, std::greater());
  for (const auto& [bytes, copy] : by_size) {
    if (bytes == 0 || staying <= limit - headroom()) break;
    spdlog::info("graph {}: this server is short of memory, and hands it on", copy->entry.name());
    copy->is_shed = true;
    staying -= std::min(staying, bytes);
  }
}

Copies::Copy& Copies::Add(const Catalog::Entry& graph) {
  const std::lock_guard lock(mutex_);
  return copies_[graph.name()] = {.entry = graph};
}

void Copies::Remove(const std::string& name, const absl::Status& reason) {
  std::unique_lock lock(mutex_);
  const auto removed = copies_.extract(name);
  lock.unlock();
  const Handle& handle = removed.mapped().handle;
  if (handle.graph == nullptr) return;
  shed_at_ = Clock::now() + options_.failure_timeout / 2;  // Its memory takes a moment to be freed.
  handle.seat->Close(reason);
  registry_.Release(handle.graph, reason);
}

void Copies::Attach(const std::shared_ptr<HostedGraph>& graph, const Catalog::Contents& contents) {
  const auto found = copies_.find(graph->name());
  if (found != copies_.end() && found->second.handle.graph == graph) return;
  if (graph->closed().stop_requested()) return;
  const std::string incarnation = graph->summary().incarnation;
  const std::shared_ptr<Seat> seat = store_.SeatOf(incarnation);
  const Catalog::Entry* entry = contents.Find(graph->name(), incarnation);
  if (seat == nullptr || entry == nullptr) {
    return registry_.Release(graph, GraphWasDropped(graph->name()));
  }
  Copy& copy = found != copies_.end() ? found->second : Add(*entry);
  copy.news = services_.nats
                  .Subscribe(NewsSubject(services_.nats, incarnation),
                             [graph, seat](const Nats::Message& message) {
                               if (seat->appends) return;
                               seat->set_news(ParseNews(message.data));
                               graph->Refresh();
                             })
                  .value_or(nullptr);
  // It has missed the news so far.
  graph->RefreshAfter([seat] { seat->warm = seat->appends.load(); });
  {
    const std::lock_guard lock(mutex_);
    copy.handle.graph = graph;
    copy.handle.seat = seat;
  }
  if (copy.handle.owned || seat->to_own) SetOwned(copy, true);
}

void Copies::Place(const Catalog::Entry& graph, const Members& others, Contender self) {
  const auto found = copies_.find(graph.name());
  Copy* copy = found == copies_.end() ? nullptr : &found->second;
  if (copy != nullptr) {
    const std::shared_ptr<Seat>& seat = copy->handle.seat;
    if (seat != nullptr && seat->deposed.exchange(false)) SetOwned(*copy, false);
    self.owns = copy->handle.owned;
    self.sheds = copy->is_shed;
    self.releasing = copy->IsReleasing();
    self.warm = seat != nullptr && seat->warm && !self.releasing;
    const bool is_cold = !self.owns && !self.releasing && !self.warm;
    self.behind = is_cold && seat != nullptr && seat->loaded;
    self.loading = is_cold && !self.behind;
  }
  self.room = room_;
  self.headroom = headroom();
  std::vector<Contender> servers = {self};
  for (const auto& other : others) servers.push_back(other->ContenderFor(graph));

  balance_.Mark(graph, servers);
  NoteHome(graph, !std::ranges::all_of(servers, &Contender::CannotHold));
  const Duty duty = DutyOf(0, graph.name(), servers);
  if (copy == nullptr) {
    const bool can_wait = Clock::now() < rush_until_ && !duty.own && balance_.BytesOf(graph) == 0 &&
                          std::ranges::none_of(servers, &Contender::leaving);
    if (!duty.hold || can_wait) return;
    copy = &Add(graph);
    room_ -= std::min(room_, WhileLoading(balance_.BytesOf(graph)));
  }
  if (duty.own != copy->handle.owned) SetOwned(*copy, duty.own);
  if (duty.hold) return copy->unwanted_since.reset();
  copy->unwanted_since = copy->unwanted_since.value_or(Clock::now());
  if (copy->handle.in_use.use_count() == 1 ||
      Clock::now() - *copy->unwanted_since > options_.handover_timeout) {
    Remove(graph.name(), reach::Error(absl::StatusCode::kUnavailable,
                                      "graph {} has moved to another server", graph.name()));
  }
}

void Copies::NoteHome(const Catalog::Entry& graph, bool has_home) {
  if (has_home != homeless_.contains(graph.incarnation())) return;
  std::unique_lock lock(mutex_);
  if (homeless_.erase(graph.incarnation()) > 0) return;
  homeless_.insert(graph.incarnation());
  lock.unlock();
  spdlog::error("{}", reach::MessageOf(CheckHasHome(graph)));
}

absl::Status Copies::CheckHasHome(const Catalog::Entry& graph) const {
  const std::lock_guard lock(mutex_);
  if (!homeless_.contains(graph.incarnation())) return absl::OkStatus();
  return reach::Error(absl::StatusCode::kResourceExhausted,
                      "no server has the memory for graph {}; start another, or raise --max-memory",
                      graph.name());
}

void Copies::SetOwned(Copy& copy, bool owned) {
  Handle& handle = copy.handle;
  // Calls are let in only after the claim is queued, and no longer once its end is.
  std::unique_lock lock(mutex_);
  if (handle.graph != nullptr) {
    handle.graph->RefreshAfter([seat = handle.seat, owned] { seat->to_own = owned; });
  }
  handle.owned = owned;
  lock.unlock();
  copy.scales = {};
  if (owned) return;
  spdlog::info("graph {}: this server gives it up", copy.entry.name());
  copy.releasing_until = Clock::now() + options_.failure_timeout;
  Renew(handle.moved);
}

void Copies::Tend(Copy& copy, bool is_member) {
  Handle& handle = copy.handle;
  if (!is_member && handle.owned) SetOwned(copy, false);
  if (handle.graph == nullptr) {
    if (Clock::now() < copy.adopt_at) return;
    copy.adopt_at = Clock::now() + kAdoptAgainAfter;
    return registry_.Adopt({.name = copy.entry.name(),
                            .incarnation = copy.entry.incarnation(),
                            .parallel_edges = copy.entry.parallel_edges()},
                           [&changed = services_.changed] { changed.Ring(); });
  }
  if (copy.is_stalled != (handle.owned && handle.seat->is_stalled())) {
    copy.is_stalled = !copy.is_stalled;
    if (copy.is_stalled) {
      spdlog::warn("graph {}: {}", copy.entry.name(), reach::MessageOf(handle.seat->obstacle()));
    } else {
      spdlog::info("graph {}: it no longer waits for JetStream", copy.entry.name());
    }
  }
  const bool has_lost_touch = was_member_ && !is_member;
  if (has_lost_touch) handle.seat->warm = false;
  if (has_lost_touch || handle.seat->waited() > kClusterPatience) {
    Renew(handle.stalled);
    Renew(handle.moved);
  }
  if (!handle.seat->warm || handle.seat->appends != handle.owned) handle.graph->Refresh();
  // An owner learns that it is fenced, or has no quorum, by appending. Watchers alone would not
  // make it.
  if (handle.owned && handle.graph->feed().has_watchers() && Clock::now() >= copy.confirm_at) {
    copy.confirm_at = Clock::now() + kConfirmWatchedEvery;
    handle.graph->Read<bool>(
        {}, [](GraphState&) { return true; }, [](const auto&) {});
  }
}

void Copies::Renew(std::stop_source& source) {
  std::unique_lock lock(mutex_);
  const std::stop_source old = std::exchange(source, {});
  lock.unlock();
  old.request_stop();
}

bool Copies::AnyOwned() const {
  return std::ranges::any_of(copies_, [](const auto& entry) {
    const Copy& copy = entry.second;
    return copy.IsReleasing() ||
           (copy.handle.owned && copy.handle.seat && copy.handle.seat->appends);
  });
}

void Copies::CloseAll(const absl::Status& reason) {
  for (const auto& [name, copy] : copies_) {
    if (copy.handle.seat != nullptr) copy.handle.seat->Close(reason);
  }
}

std::optional<Copies::Handle> Copies::Find(const Catalog::Entry& graph) const {
  const std::lock_guard lock(mutex_);
  const auto found = copies_.find(graph.name());
  if (found == copies_.end() || found->second.entry.incarnation() != graph.incarnation()) {
    return std::nullopt;
  }
  return found->second.handle;
}

}  // namespace reachd
