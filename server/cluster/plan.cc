#include "server/cluster/plan.h"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

namespace reachd {
namespace {

// What a server carries.
enum Measure : uint8_t { kHeld, kOwned, kBusy };
constexpr std::array kMeasures = {kHeld, kOwned, kBusy};

// Weights are reported a little late, so this leaves a margin to a ratio of 1.5.
constexpr double kUnevenRatio = 1.3;
constexpr double kTrifleBytes = 256 << 10;

// Percent of a server's cores. Below the first, work does not count at all.
constexpr double kAtEase = 50;
constexpr double kOverworked = 80;

class Planner {
 public:
  Planner(std::vector<Carrier> carriers, std::span<Cargo> graphs)
      : carriers_(std::move(carriers)), graphs_(graphs), loads_(carriers_.size()) {
    for (const Cargo& graph : graphs_) {
      Add(graph, 1);
      even_bytes_ += static_cast<double>(graph.bytes) / static_cast<double>(loads_.size());
    }
  }

  std::optional<size_t> MakeBestMove() {
    Move best;
    for (const Measure measure : kMeasures) {
      for (size_t i = 0; i < graphs_.size() && IsUneven(measure); ++i) {
        if (graphs_[i].may_move) TryMoves(i, measure, best);
      }
    }
    if (best.gain <= 0) return std::nullopt;
    Cargo& graph = graphs_[best.graph];
    for (const size_t server : {best.after.owner, best.after.standby}) {
      if (IsNewTo(server, graph)) carriers_[server].room -= graph.bytes;
    }
    Add(graph, -1);
    Add(graph = best.after, 1);
    return best.graph;
  }

 private:
  struct Move {
    size_t graph = 0;
    Cargo after;
    double gain = 0;
  };

  static bool IsNewTo(size_t server, const Cargo& graph) {
    return server != Cargo::kNobody && server != graph.owner && server != graph.standby;
  }

  void Add(const Cargo& graph, double sign) {
    const double bytes = sign * static_cast<double>(graph.bytes);
    loads_[graph.owner][kHeld] += bytes;
    loads_[graph.owner][kOwned] += bytes;
    loads_[graph.owner][kBusy] += sign * graph.busy_percent / carriers_[graph.owner].cores;
    if (graph.standby != Cargo::kNobody) loads_[graph.standby][kHeld] += bytes;
  }

  bool IsFarAbove(Measure measure, size_t one, size_t other) const {
    const double more = loads_[one][measure];
    const double less = loads_[other][measure];
    return more > kUnevenRatio * less &&
           (measure == kBusy ? more > kOverworked : more > less + kTrifleBytes);
  }

  bool IsUneven(Measure measure) const {
    const auto [least, most] =
        std::ranges::minmax_element(loads_, {}, [measure](const auto& l) { return l[measure]; });
    return IsFarAbove(measure, most - loads_.begin(), least - loads_.begin());
  }

  // A sum of squares, which is least where all are even.
  double Strain(const std::array<size_t, 3>& servers) const {
    double strain = 0;
    for (const size_t server : servers) {
      if (server == Cargo::kNobody) continue;
      const auto& [held, owned, busy] = loads_[server];
      const double overwork = std::max(busy - kAtEase, 0.0) / (kOverworked - kAtEase);
      strain += (held * held + owned * owned) / (even_bytes_ * even_bytes_) + overwork * overwork;
    }
    return strain;
  }

  // Those that take some of the measure from a server that has much to one that has little.
  void TryMoves(size_t i, Measure measure, Move& best) {
    const Cargo graph = graphs_[i];
    for (size_t to = 0; to < carriers_.size(); ++to) {
      const bool is_new = IsNewTo(to, graph);
      if (is_new && carriers_[to].room < graph.bytes) continue;
      const bool relieves_owner = IsFarAbove(measure, graph.owner, to);
      if (is_new && relieves_owner) Try(i, to, graph.standby, best);
      if (graph.standby == Cargo::kNobody) continue;
      if (measure != kHeld && relieves_owner) Try(i, to, graph.owner, best);
      if (measure != kHeld || !is_new) continue;
      if (relieves_owner) Try(i, graph.standby, to, best);
      if (IsFarAbove(kHeld, graph.standby, to)) Try(i, graph.owner, to, best);
    }
  }

  void Try(size_t i, size_t owner, size_t standby, Move& best) {
    const Cargo graph = graphs_[i];
    Cargo after = graph;
    after.owner = owner;
    after.standby = standby;
    const size_t newcomer = IsNewTo(owner, graph) ? owner : standby;
    const std::array servers = {graph.owner, graph.standby,
                                IsNewTo(newcomer, graph) ? newcomer : Cargo::kNobody};
    const double before = Strain(servers);
    Add(graph, -1);
    Add(after, 1);
    const double gain = before - Strain(servers) - kRounding;
    Add(after, -1);
    Add(graph, 1);
    if (gain > best.gain) best = {i, after, gain};
  }

  static constexpr double kRounding = 1e-9;

  std::vector<Carrier> carriers_;
  const std::span<Cargo> graphs_;
  std::vector<std::array<double, kMeasures.size()>> loads_;
  double even_bytes_ = 1;
};

}  // namespace

std::vector<size_t> EvenOut(std::vector<Carrier> carriers, std::span<Cargo> graphs, size_t most) {
  std::vector<size_t> moved;
  if (carriers.size() < 2) return moved;
  Planner planner(std::move(carriers), graphs);
  while (moved.size() < most) {
    const std::optional<size_t> graph = planner.MakeBestMove();
    if (!graph) break;
    moved.push_back(*graph);
  }
  return moved;
}

}  // namespace reachd
