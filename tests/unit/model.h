#ifndef TESTS_UNIT_MODEL_H_
#define TESTS_UNIT_MODEL_H_

#include <cstdint>
#include <cstdlib>
#include <deque>
#include <iterator>
#include <map>
#include <random>
#include <set>
#include <string>
#include <utility>

#include "reach/batch.h"

namespace reachd {

// The semantics of reach.proto, written to be plainly right.
struct Model {
  using Edge = std::pair<std::string, std::string>;
  struct View {
    std::set<std::string> sources;
    bool backward = false;
  };

  // The graph of which a view is the main one. For one that goes backwards, edges are turned
  // around.
  Model Through(const std::string& name) const {
    if (name.empty()) return *this;
    const View& view = views.at(name);
    Model seen = view.backward ? Reversed() : *this;
    seen.added = Vertices();
    seen.sources = view.sources;
    return seen;
  }

  Model Reversed() const {
    Model reversed = *this;
    reversed.edges.clear();
    for (const auto& [tail, head] : edges) reversed.edges.emplace(head, tail);
    return reversed;
  }

  bool Leads(const Edge& pair) const {
    return DistancesFrom({pair.first}).contains(pair.second) && Vertices().contains(pair.first);
  }

  // Returns what the engine should.
  reach::BatchResult Apply(const reach::Batch& batch) {
    reach::BatchResult result;
    const std::map<std::string, uint32_t> before = Distances();
    for (size_t i = 0; i < batch.size(); ++i) {
      const Edge edge = {batch.from(i).ToString(), batch.to(i).ToString()};
      switch (batch.kind(i)) {
        case reach::OperationKind::kInsertEdge:
          ++(Insert(edge) ? result.inserted : result.no_ops);
          break;
        case reach::OperationKind::kDeleteEdge:
          ++(Delete(edge) ? result.deleted : result.no_ops);
          break;
        case reach::OperationKind::kQuery:
          result.reachable.push_back(Distances().contains(edge.first) ? 1 : 0);
          break;
        case reach::OperationKind::kQueryPair:
          result.reachable.push_back(Leads(edge) ? 1 : 0);
          break;
        case reach::OperationKind::kAddSource:
          result.no_ops += static_cast<int>(!sources.insert(edge.first).second);
          break;
        case reach::OperationKind::kRemoveSource:
          result.no_ops += 1 - sources.erase(edge.first);
          break;
        case reach::OperationKind::kAddVertex:
          result.no_ops += static_cast<int>(!added.insert(edge.first).second);
          break;
        case reach::OperationKind::kDeleteVertex:
          if (!Vertices().contains(edge.first)) ++result.no_ops;
          sources.erase(edge.first);
          added.erase(edge.first);
          for (auto& [name, view] : views) view.sources.erase(edge.first);
          result.deleted += std::erase_if(edges, [&](const Edge& e) {
            return e.first == edge.first || e.second == edge.first;
          });
          break;
        default:  // These are left to KindedModel.
          std::abort();
      }
    }
    result.changes = ChangesSince(before);
    return result;
  }

  std::shared_ptr<reach::Changes> ChangesSince(std::map<std::string, uint32_t> before) const {
    auto changes = std::make_shared<reach::Changes>();
    for (const auto& [vertex, distance] : Distances()) {
      if (before.erase(vertex) == 0) changes->gained.Add(vertex);
    }
    for (const auto& [vertex, distance] : before) changes->lost.Add(vertex);
    return changes;
  }

  bool Insert(const Edge& edge) {
    if (!parallel_edges && edges.contains(edge)) return false;
    edges.insert(edge);
    return true;
  }

  bool Delete(const Edge& edge) {
    const auto copy = edges.find(edge);
    if (copy == edges.end()) return false;
    edges.erase(copy);
    return true;
  }

  // Of the reachable vertices, from the nearest source.
  std::map<std::string, uint32_t> Distances() const { return DistancesFrom(sources); }
  std::map<std::string, uint32_t> DistancesFrom(const std::set<std::string>& starts) const {
    std::map<std::string, uint32_t> distances;
    for (const std::string& start : starts) distances[start] = 0;
    for (std::deque<std::string> queue(starts.begin(), starts.end()); !queue.empty();
         queue.pop_front()) {
      const std::string& u = queue.front();
      for (auto it = edges.lower_bound({u, ""}); it != edges.end() && it->first == u; ++it) {
        if (distances.emplace(it->second, distances[u] + 1).second) queue.push_back(it->second);
      }
    }
    return distances;
  }

  std::set<std::string> Vertices() const {
    std::set<std::string> vertices = sources;
    vertices.insert(added.begin(), added.end());
    for (const auto& [name, view] : views)
      vertices.insert(view.sources.begin(), view.sources.end());
    for (const Edge& edge : edges) vertices.insert({edge.first, edge.second});
    return vertices;
  }

  bool parallel_edges = false;
  std::set<std::string> sources;
  std::set<std::string> added;
  std::multiset<Edge> edges;
  std::map<std::string, View> views;
};

// Draws operations that keep a model near a given size. Small vertex ranges make cycles,
// self-loops, repeated edges and edges into sources common.
class RandomOperations {
 public:
  RandomOperations(uint64_t seed, uint64_t vertices, size_t edges)
      : random_(seed), vertices_(vertices), edges_(edges) {}

  uint64_t Below(uint64_t bound) { return random_() % bound; }

  // Small integers, huge integers and names.
  static std::string Name(uint64_t index) {
    if (index % 3 == 0) return std::to_string(index);
    return index % 3 == 1 ? std::to_string(~index) : "v" + std::to_string(index);
  }
  std::string AnyVertex() { return Name(Below(vertices_)); }

  void AddUpdate(const Model& model, reach::Batch& batch) {
    const std::string from = AnyVertex();
    const std::string to = AnyVertex();
    if (with_vertex_operations && Below(8) == 0) {
      batch.Add(static_cast<reach::OperationKind>(4 + Below(4)),
                model.sources.size() > 2 ? *model.sources.begin() : from);
    } else if (Below(20) == 0) {
      batch.DeleteEdge(from, to);
    } else if (Below(2 * edges_) >= model.edges.size()) {
      batch.InsertEdge(from, to);
    } else {
      const Model::Edge& edge =
          *std::next(model.edges.begin(), static_cast<ptrdiff_t>(Below(model.edges.size())));
      batch.Add(
          Below(10) == 0 ? reach::OperationKind::kInsertEdge : reach::OperationKind::kDeleteEdge,
          edge.first, edge.second);
    }
  }

  bool with_vertex_operations = false;

 private:
  std::mt19937_64 random_;
  uint64_t vertices_;
  size_t edges_;
};

}  // namespace reachd

#endif  // TESTS_UNIT_MODEL_H_
