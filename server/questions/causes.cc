#include "server/questions/causes.h"

#include <algorithm>
#include <utility>

#include "absl/functional/function_ref.h"
#include "server/questions/graph_image.h"

namespace reachd {
namespace {

// Goes backwards from unreachable vertices, a level at a time, over all edges, up or down.
class CauseSearch {
 public:
  using Test = absl::FunctionRef<bool(VertexId)>;

  // There must be marks.
  CauseSearch(const Walker& walker, Test is_reachable, Test is_source)
      : walker_(walker.IgnoringMarks()), is_reachable_(is_reachable), is_source_(is_source) {}

  // Those that `v` is behind, or all for kNoVertex.
  absl::StatusOr<CausesQuestion::Answer> Run(VertexId v, bool with_ways) {
    RETURN_IF_ERROR(v == kNoVertex ? FindAll() : FindAbove(v));
    CausesQuestion::Answer answer;
    ASSIGN_OR_RETURN(answer.causes, NamesOfMarks(walker_, causes_));
    ASSIGN_OR_RETURN(
        answer.ways,
        NamesOfMarks(walker_, with_ways && v != kNoVertex ? TakeWays() : std::vector<Edge>()));
    return answer;
  }

 private:
  using Onwards = CountedMap<VertexId, VertexId>;

  // Of the steps that lead from a vertex to its predecessors.
  Edge Stored(Edge step) const { return step.Toward(walker_.behind()); }
  VertexId FarEnd(Edge mark) const {
    return mark.tail == kNoVertex ? mark.head : mark.Toward(walker_.ahead()).head;
  }

  absl::Status FindAll() {
    std::vector<VertexId> ends;
    for (const Edge mark : marks_.all()) {
      if (!is_reachable_(FarEnd(mark))) ends.push_back(FarEnd(mark));
    }
    KeepDistinct(ends);
    return Examine(ends, /*stops=*/false).status();
  }

  absl::Status FindAbove(VertexId v) {
    constexpr size_t kEntryBytes = 32;
    onwards_[v] = kNoVertex;
    for (std::vector level(is_reachable_(v) ? 0 : 1, v); !level.empty();) {
      ASSIGN_OR_RETURN(const std::vector<Edge> steps, Examine(level, /*stops=*/true));
      if (steps.size() > 4096) RETURN_IF_ERROR(walker_.Reserve(steps.size() * kEntryBytes));
      level.clear();
      for (const Edge step : steps) {
        if (onwards_.try_emplace(step.head, step.tail).second) level.push_back(step.head);
      }
    }
    return absl::OkStatus();
  }

  // Notes the causes among `level` and the edges to it, and returns the steps to unreachable
  // predecessors. If it `stops`, it does not look beyond a vertex that is a cause.
  absl::StatusOr<std::vector<Edge>> Examine(std::span<const VertexId> level, bool stops) {
    std::vector<VertexId> found;
    std::ranges::copy_if(level, std::back_inserter(found),
                         [this](VertexId v) { return marks_.IsDown(v) && is_source_(v); });
    std::vector<Edge> steps;
    RETURN_IF_ERROR(walker_.ForEachStep(level, walker_.behind(), [&](Edge step) {
      // An unreachable vertex with an edge that is up from a reachable one must be down itself.
      const bool is_open = is_reachable_(step.head) && !marks_.Contains(Stored(step));
      if (is_open && (found.empty() || found.back() != step.tail)) found.push_back(step.tail);
      if (!is_open && (stops || is_reachable_(step.head))) steps.push_back(step);
      return true;
    }));
    KeepDistinct(found);
    for (const VertexId v : found) causes_.push_back({kNoVertex, v});
    std::erase_if(steps, [&](Edge step) {
      if (stops && std::ranges::binary_search(found, step.tail)) return true;
      return is_reachable_(step.head) && (causes_.push_back(Stored(step)), true);
    });
    return steps;
  }

  std::vector<Edge> TakeWays() {
    std::vector<Edge> ways;
    for (const Edge cause : causes_) {
      for (VertexId v = FarEnd(cause), next = 0;
           (next = std::exchange(onwards_[v], kNoVertex)) != kNoVertex; v = next)
        ways.push_back(Stored({next, v}));
    }
    return ways;
  }

  Walker walker_;
  const Marks& marks_ = *walker_.version().marks();
  const Test is_reachable_;
  const Test is_source_;
  std::vector<Edge> causes_;
  Onwards onwards_{Onwards::allocator_type(
      &walker_.account())};  // From each that it has seen, towards the start.
};

}  // namespace

// A short search runs on the writer, where what is reachable need not be copied.
Begun<CausesQuestion::Answer> CausesQuestion::Begin(Asking& asking) const {
  constexpr size_t kMostMarksOnWriter = 1024;
  constexpr size_t kMostSlicesOnWriter = 16;
  const Digraph& graph = asking.engine.graph();
  const VertexId start = vertex ? asking.engine.Find(*vertex) : kNoVertex;
  if (vertex && start == kNoVertex) return Answer{.unknown = true};
  if (graph.marks().empty()) return Answer();

  if (asking.algorithm() != nullptr && asking.algorithm()->keeps_tree() &&
      graph.marks().all().size() <= kMostMarksOnWriter) {
    const Walker walker(asking.engine.TakeVersion(GraphVersion::kBothWays), asking.outlook(),
                        [left = kMostSlicesOnWriter]() mutable {
                          return left-- > 0 ? absl::OkStatus() : absl::AbortedError("");
                        });
    const auto is_reachable = [&set = asking.view.Reachable()](VertexId v) {
      return set.Contains(v);
    };
    const auto is_source = [&](VertexId v) { return graph.IsSource(asking.view.origin, v); };
    absl::StatusOr<Answer> answer =
        CauseSearch(walker, is_reachable, is_source).Run(start, with_ways);
    if (answer.ok()) return std::move(*answer);
  }
  ASSIGN_OR_RETURN(GraphImage whole, GraphImage::Of(asking, GraphVersion::kBothWays));
  return asking.Later<Answer>(
      GraphVersion::kBothWays,
      [start, ways = with_ways,
       image = std::move(whole)](Walker& walker) mutable -> absl::StatusOr<Answer> {
        RETURN_IF_ERROR(image.FindReachable(walker));
        ASSIGN_OR_RETURN(std::vector<VertexId> sources, walker.IgnoringMarks().Starts());
        std::erase_if(sources, [&](VertexId v) { return image.reachable->Contains(v); });
        KeepDistinct(sources);
        const auto is_reachable = [&](VertexId v) { return image.reachable->Contains(v); };
        const auto is_source = [&](VertexId v) { return std::ranges::binary_search(sources, v); };
        return CauseSearch(walker, is_reachable, is_source).Run(start, ways);
      });
}

}  // namespace reachd
