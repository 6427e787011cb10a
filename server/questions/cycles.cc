// Most large graphs have one giant component. That of a well-connected vertex, the *pivot*, is what
// it leads to and what leads to it, and two searches find those with far fewer cache misses than a
// depth-first search would have. Only the rest is copied, for Tarjan's search.

#include "server/questions/cycles.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <string>
#include <string_view>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "server/questions/list_copy.h"
#include "server/questions/shortest_path.h"
#include "server/threads/give_way.h"

namespace reachd {
namespace {

// The first 19 digits, filled up with zeros. Integers whose leads differ sort as those do.
uint64_t LeadOf(uint64_t integer) {
  static constexpr auto kPowers = [] {
    std::array<uint64_t, 20> powers{1};
    for (size_t i = 1; i < powers.size(); ++i) powers[i] = 10 * powers[i - 1];
    return powers;
  }();
  size_t last_digit = std::bit_width(integer | 1) * 1233 >> 12;  // Times log10(2).
  last_digit -= (integer | 1) < kPowers[last_digit] ? 1 : 0;
  return last_digit == 19 ? integer / 10 : integer * kPowers[18 - last_digit];
}

// No integer with a greater lead sorts before it.
uint64_t BoundOf(reach::Vertex name) {
  return name.is_integer() ? LeadOf(name.integer()) : UINT64_MAX;
}

bool SortsBefore(reach::Vertex a, reach::Vertex b) {
  if (a.is_integer() && b.is_integer())
    return std::pair(LeadOf(a.integer()), a.integer()) <
           std::pair(LeadOf(b.integer()), b.integer());
  return a.is_integer() || b.is_integer() ? a.ToString() < b.ToString() : a.name() < b.name();
}

VertexId ChoosePivot(const Digraph& graph) {
  constexpr size_t kSamples = 256;
  const auto degree = [&](VertexId v) { return std::min(graph.in().size(v), graph.out().size(v)); };
  VertexId best = kNoVertex;
  for (size_t v = 1; v < graph.slots().size(); v += graph.slots().size() / kSamples + 1) {
    if (degree(v) > degree(best)) best = v;
  }
  return best;
}

class CycleFinder {
 public:
  CycleFinder(Walker& walker, bool members) : walker_(walker), members_(members) {}

  absl::StatusOr<CyclesQuestion::Answer> Run(VertexId pivot) {
    ASSIGN_OR_RETURN(const Closure below, walker_.ClosureOf({&pivot, 1}, Direction::kForward));
    ASSIGN_OR_RETURN(const Closure both, walker_.ClosureOf({&pivot, 1}, Direction::kBackward,
                                                           UINT64_MAX, &below.slots));
    // Both come out in the order of their slots, in which they are read fastest.
    std::vector<VertexId> slots(slots_);
    const std::span<VertexId> giant = std::span(slots).first(both.members.size());
    const std::span<VertexId> others = std::span(slots).subspan(giant.size());
    for (VertexId v = 0, inside = 0; v < slots_; ++v) {
      const bool is_inside = both.slots.Contains(v);
      slots[Select(is_inside, inside, static_cast<VertexId>(giant.size() + v - inside))] = v;
      inside += is_inside ? 1 : 0;
    }
    if (pivot != kNoVertex) RETURN_IF_ERROR(Note(giant, nullptr));
    // Roots and free slots have no edges to them, and so come out as components without a cycle.
    ASSIGN_OR_RETURN(const ListCopy rest, ListCopy::Of(walker_, others, &both.slots));
    for (const VertexId v : others) {
      if (!rest[v].empty() && places_[v] == kUnseen) RETURN_IF_ERROR(SearchFrom(v, rest));
    }
    return Assemble();
  }

 private:
  static constexpr uint32_t kUnseen = 0;
  static constexpr uint32_t kDone = UINT32_MAX;

  struct Frame {
    uint32_t place;
    uint32_t lowest;  // The lowest place that it is known to lead to.
    uint32_t next;    // In its list.
  };
  // Its vertices are among `found_`.
  struct Found {
    size_t begin;
    size_t end;
    uint64_t size;
  };

  absl::Status SearchFrom(VertexId start, const ListCopy& lists) {
    for (Enter(start); !path_.empty();) {
      if (++steps_ % 4096 == 0) RETURN_IF_ERROR((GiveWay(), walker_.Poll()));
      Frame& top = path_.back();
      const VertexId v = open_[top.place - 1];
      const std::span<const VertexId> heads = lists[v];
      for (; top.next < heads.size() && places_[heads[top.next]] != kUnseen; ++top.next)
        top.lowest = std::min(top.lowest, places_[heads[top.next]]);
      if (top.next < heads.size()) {
        Enter(heads[top.next++]);
        continue;
      }
      const Frame left = top;
      path_.pop_back();
      if (left.lowest < left.place) {
        path_.back().lowest = std::min(path_.back().lowest, left.lowest);
        continue;
      }
      const std::span<VertexId> component = std::span(open_).subspan(left.place - 1);
      if (component.size() > 1 || std::ranges::count(heads, v) > 0)
        RETURN_IF_ERROR(Note(component, &lists));
      for (const VertexId w : component) places_[w] = kDone;
      open_.resize(left.place - 1);
    }
    return absl::OkStatus();
  }

  void Enter(VertexId v) {
    open_.push_back(v);
    places_[v] = open_.size();
    path_.push_back({places_[v], places_[v], 0});
  }

  // `lists` is null for the pivot's component, which may turn out to have no cycle.
  absl::Status Note(std::span<const VertexId> component, const ListCopy* lists) {
    ASSIGN_OR_RETURN(const VertexId first, FirstByName(component));
    std::vector<VertexId> cycle;
    if (lists == nullptr) {
      ASSIGN_OR_RETURN(cycle, CycleInVersion(first));
      if (cycle.empty()) return absl::OkStatus();
    } else if (!members_) {
      cycle = CycleInCopy(first, component, *lists);
    }
    const std::span<const VertexId> shown = members_ ? component : cycle;
    components_.push_back({found_.size(), found_.size() + shown.size(), component.size()});
    found_.insert(found_.end(), shown.begin(), shown.end());
    return absl::OkStatus();
  }

  absl::StatusOr<VertexId> FirstByName(std::span<const VertexId> vertices) const {
    constexpr size_t kNamesAtOnce = 512;
    VertexId first = vertices[0];
    for (size_t done = 0; done < vertices.size(); done += kNamesAtOnce) {
      const GraphVersion::Slice slice(walker_.version());
      reach::Vertex least = slice.NameOf(first);
      uint64_t bound = BoundOf(least);
      for (const VertexId v :
           vertices.subspan(done, std::min(kNamesAtOnce, vertices.size() - done))) {
        const reach::Vertex name = slice.NameOf(v);
        if ((name.is_integer() && LeadOf(name.integer()) > bound) || !SortsBefore(name, least))
          continue;
        first = v;
        least = name;
        bound = BoundOf(least);
      }
    }
    RETURN_IF_ERROR(walker_.version().Check());
    return first;
  }

  // These two give a shortest one through `first`, from there on.
  absl::StatusOr<std::vector<VertexId>> CycleInVersion(VertexId first) {
    std::vector<VertexId> heads;
    RETURN_IF_ERROR(walker_.ForEachStep({&first, 1}, Direction::kForward, [&](Edge step) {
      return heads.push_back(step.head), true;
    }));
    ASSIGN_OR_RETURN(std::vector<VertexId> cycle,
                     ShortestPath(walker_, {walker_, std::move(heads)}, first));
    if (!cycle.empty()) std::ranges::rotate(cycle, cycle.end() - 1);
    return cycle;
  }

  // The component's vertices are the only open ones that it leads to, and each is closed as it is
  // met.
  std::vector<VertexId> CycleInCopy(VertexId first, std::span<const VertexId> component,
                                    const ListCopy& lists) {
    std::vector<std::pair<VertexId, size_t>> queue = {
        {first, 0}};  // Each with the position that it came from.
    queue.reserve(component.size());
    size_t last = 0;
    for (; std::ranges::count(lists[queue[last].first], first) == 0; ++last) {
      for (const VertexId w : lists[queue[last].first]) {
        if (std::exchange(places_[w], kDone) != kDone) queue.emplace_back(w, last);
      }
    }
    std::vector<VertexId> cycle = {queue[last].first};
    while (last > 0) cycle.push_back(queue[last = queue[last].second].first);
    std::ranges::reverse(cycle);
    return cycle;
  }

  absl::StatusOr<CyclesQuestion::Answer> Assemble() {
    ASSIGN_OR_RETURN(const reach::VertexList names, walker_.NamesOf(found_));
    RETURN_IF_ERROR(walker_.Reserve(names.bytes()));
    std::vector<uint32_t> order(names.size());
    std::iota(order.begin(), order.end(), 0);
    const auto name_of = [&](uint32_t i) { return names[i]; };
    for (size_t i = 0; members_ && i < components_.size(); ++i)
      std::ranges::sort(order.data() + components_[i].begin, order.data() + components_[i].end,
                        SortsBefore, name_of);
    std::ranges::sort(components_, SortsBefore,
                      [&](const Found& found) { return names[order[found.begin]]; });
    CyclesQuestion::Answer answer;
    for (const auto [begin, end, size] : components_) {
      for (size_t i = begin; i < end; ++i) answer.vertices.Add(names[order[i]]);
      answer.components.push_back({answer.vertices.size(), size});
    }
    return answer;
  }

  Walker& walker_;
  const bool members_;
  const size_t slots_ = walker_.version().slot_count();
  std::pmr::vector<VertexId> open_{
      &walker_.account()};  // Those that are seen, and in no component yet.
  std::pmr::vector<uint32_t> places_ =
      std::pmr::vector<uint32_t>(slots_, &walker_.account());  // Among those, from 1.
  std::pmr::vector<Frame> path_{&walker_.account()};
  uint64_t steps_ = 0;
  std::vector<VertexId> found_;
  std::vector<Found> components_;
};

}  // namespace

Begun<CyclesQuestion::Answer> CyclesQuestion::Begin(Asking& asking) const {
  if (asking.graph.acyclic) return Answer();
  return asking.Later<Answer>(
      GraphVersion::kBothWays,
      [*this,
       pivot = ChoosePivot(asking.engine.graph())](Walker& walker) -> absl::StatusOr<Answer> {
        Turnstile& turnstile = walker.version().commons()->heavy_reads;
        if (!turnstile.TryEnter()) return walker.Await(turnstile);
        const absl::Cleanup leave = [&turnstile] { turnstile.Leave(); };
        Walker forwards = walker.With({.hidden = walker.outlook().hidden});
        RETURN_IF_ERROR(forwards.Reserve(40 * walker.version().slot_count() +
                                         4 * walker.version().edge_count()));
        return CycleFinder(forwards, members).Run(pivot);
      });
}

}  // namespace reachd
