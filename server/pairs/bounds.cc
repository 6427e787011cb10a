#include "server/pairs/bounds.h"

namespace reachd {

// Neighbors in the order share a bit: they tend to be reached together, so the filters fill slowly.
Bounds::Summary Bounds::Summary::Of(uint32_t component, size_t vertices) {
  constexpr uint64_t kStretches = 640;
  return {component, ~component, uint64_t{1} << (component * kStretches / vertices % 64)};
}

// Tarjan's search for strong components, which sums up what each leads to as it goes. It copies a
// vertex's neighbors as it enters it, so the summaries cover all edges but those inserted
// meanwhile.
class Bounds::Builder {
 public:
  Builder(Bounds& bounds, Direction toward) : direction(toward), bounds_(bounds) {}

  // Returns false at the end.
  bool Step() {
    ++bounds_.work_.edges_scanned;
    if (open_.size() > closing_from_) {
      At(open_.back()) = At(open_[closing_from_]);
      places_[open_.back()] = kDone;
      open_.pop_back();
    } else if (path_.empty()) {
      if (++start_ >= graph_.slots().size()) return false;
      if (places_[start_] == kUnseen && graph_.HasVertex(start_)) Enter(start_);
    } else if (Frame& top = path_.back(); pending_.size() > top.pending_from) {
      const VertexId w = pending_.back();
      pending_.pop_back();
      if (places_[w] == kUnseen) return Enter(w), true;
      top.lowest = std::min(top.lowest, places_[w]);
      At(open_[top.place - 1]).Add(At(w));
    } else {
      Leave();
    }
    return true;
  }

  const Direction direction;

 private:
  static constexpr uint32_t kUnseen = 0;
  static constexpr uint32_t kDone = UINT32_MAX;

  struct Frame {
    uint32_t place;
    uint32_t lowest;  // The lowest place that it is known to lead to.
    size_t pending_from;
  };

  Summary& At(VertexId v) { return bounds_.At(v, direction); }

  void Enter(VertexId v) {
    closing_from_ = SIZE_MAX;
    open_.push_back(v);
    places_[v] = open_.size();
    path_.push_back({places_[v], places_[v], pending_.size()});
    for (const VertexId w : graph_.Toward(direction, v)) {
      Prefetch(&places_[w]);
      bounds_.PrefetchVertex(w);
      pending_.push_back(w);
    }
  }

  void Leave() {
    const Frame left = path_.back();
    path_.pop_back();
    Summary& summary = At(open_[left.place - 1]);
    if (left.lowest == left.place) {
      summary.Add(Summary::Of(++components_, graph_.vertex_count()));
      closing_from_ = left.place - 1;
    }
    if (path_.empty()) return;
    path_.back().lowest = std::min(path_.back().lowest, left.lowest);
    At(open_[path_.back().place - 1]).Add(summary);
  }

  Bounds& bounds_;
  const Lens& graph_ = bounds_.graph_;
  Account& account_ = graph_.slots().account();
  std::pmr::vector<VertexId> open_{&account_};     // Those that are seen, and in no component yet.
  VertexMap<uint32_t> places_{graph_.slots()};     // Where each is among those, counted from 1.
  std::pmr::vector<VertexId> pending_{&account_};  // The neighbors that the path has yet to try.
  std::pmr::vector<Frame> path_{&account_};
  size_t closing_from_ = SIZE_MAX;  // The open ones from here on are a whole component.
  VertexId start_ = kNoVertex;
  uint32_t components_ = 0;
};

Bounds::Bounds(const Lens& graph, WorkCounters& work)
    : graph_(graph), work_(work), builder_(std::make_unique<Builder>(*this, Direction::kForward)) {}

Bounds::~Bounds() = default;

bool Bounds::Advance(uint64_t allowance) {
  for (const uint64_t start = work_.scanned(); work_.scanned() - start < allowance;) {
    if (builder_ == nullptr) {
      if (backlog_.empty()) return true;
      EdgeInserted(backlog_.back());
      backlog_.pop_back();
      ++work_.edges_scanned;
    } else if (!builder_->Step()) {
      const bool is_last = builder_->direction == Direction::kBackward;
      builder_ = is_last ? nullptr : std::make_unique<Builder>(*this, Direction::kBackward);
    }
  }
  return false;
}

void Bounds::EdgeInserted(Edge edge) {
  if (builder_ != nullptr) return backlog_.push_back(edge);
  Spread(Direction::kForward, edge.head, edge.tail);
  Spread(Direction::kBackward, edge.tail, edge.head);
}

void Bounds::Spread(Direction direction, VertexId from, VertexId onto) {
  const Summary summary = At(from, direction);
  const auto widen = [&](VertexId v) {
    if (At(v, direction).Covers(summary)) return;
    At(v, direction).Add(summary);
    widened_.push_back(v);
  };
  for (widen(onto); !widened_.empty();) {
    const VertexId v = widened_.back();
    widened_.pop_back();
    for (const VertexId w : Scan(graph_.Toward(Opposite(direction), v), work_)) widen(w);
  }
}

}  // namespace reachd
