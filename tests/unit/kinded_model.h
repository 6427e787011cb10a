#ifndef TESTS_UNIT_KINDED_MODEL_H_
#define TESTS_UNIT_KINDED_MODEL_H_

#include <gtest/gtest.h>

#include <atomic>
#include <map>
#include <set>
#include <string>
#include <tuple>

#include "server/questions/graph_image.h"
#include "server/questions/marks.h"
#include "tests/unit/model.h"

namespace reachd {

// A clock that stands still until it is moved, in Unix milliseconds.
class TestClock {
 public:
  uint64_t now() const { return now_; }
  uint64_t Advance(int64_t milliseconds) { return now_ += milliseconds; }
  auto AsFunction() {
    return
        [this] { return std::chrono::system_clock::time_point(std::chrono::milliseconds(now_)); };
  }

 private:
  std::atomic<int64_t> now_ = 1'800'000'000'000;
};

// What reach.proto says of kinds, expiry and marks, written to be plainly right.
struct KindedModel {
  using Kind = reach::OperationKind;
  using Key = std::tuple<std::string, std::string, std::string>;  // Tail, head and kind.

  // The plain graph that is left by a filter, with all vertices, be they up or down.
  Model Stored(const reach::KindFilter& filter = {}) const {
    Model seen{.parallel_edges = parallel_edges, .added = added};
    for (const auto& [source, deadline] : sources) seen.sources.insert(source);
    for (const auto& [key, deadline] : shares) {
      const auto& [tail, head, kind] = key;
      seen.added.insert({tail, head});
      if (filter.Admits(kind)) seen.Insert({tail, head});
    }
    for (const auto& [vertex, head] : down) seen.added.insert(vertex);
    return seen;
  }

  // The same without what is down.
  Model Through(const reach::KindFilter& filter = {}) const {
    Model seen = Stored(filter);
    const auto is_down = [this](const std::string& v) { return down.contains({v, ""}); };
    std::erase_if(seen.sources, is_down);
    std::erase_if(seen.added, is_down);
    std::erase_if(seen.edges, [&](const Model::Edge& edge) {
      return down.contains(edge) || is_down(edge.first) || is_down(edge.second);
    });
    return seen;
  }

  // With these sources, and every edge turned around.
  KindedModel Reversed(const std::string& source) const {
    KindedModel turned{.parallel_edges = parallel_edges, .sources = {{source, 0}}};
    for (const auto& [key, deadline] : shares)
      turned.shares.emplace(Key(std::get<1>(key), std::get<0>(key), std::get<2>(key)), deadline);
    for (const auto& [v, head] : down)
      head.empty() ? turned.down.emplace(v, head) : turned.down.emplace(head, v);
    return turned;
  }

  std::set<Model::Edge> Causes(const reach::KindFilter& filter = {}) const {
    const auto reachable = Through(filter).Distances();
    std::set<Model::Edge> causes;
    for (const auto& [source, deadline] : sources) {
      if (down.contains({source, ""})) causes.emplace(source, "");
    }
    for (const Model::Edge& edge : Stored(filter).edges) {
      if (!reachable.contains(edge.first) || reachable.contains(edge.second)) continue;
      causes.insert(down.contains(edge) ? edge : Model::Edge(edge.second, ""));
    }
    return causes;
  }

  std::set<Model::Edge> CausesOf(const std::string& start,
                                 const reach::KindFilter& filter = {}) const {
    const auto reachable = Through(filter).Distances();
    const std::set<Model::Edge> all = Causes(filter);
    std::set<Model::Edge> found;
    std::set<std::string> seen;
    for (std::deque queue = {start}; !queue.empty(); queue.pop_front()) {
      const std::string& v = queue.front();
      if (reachable.contains(v) || !seen.insert(v).second) continue;
      if (all.contains({v, ""})) {
        found.emplace(v, "");
        continue;
      }
      for (const Model::Edge& edge : Stored(filter).edges) {
        if (edge.second == v && all.contains(edge)) found.insert(edge);
        if (edge.second == v) queue.push_back(edge.first);
      }
    }
    return found;
  }

  // Has the counts alone.
  reach::BatchResult Apply(const reach::Batch& batch, uint64_t now) {
    reach::BatchResult result;
    std::multiset<std::string> members;
    for (size_t i = 0; i < batch.size(); ++i) {
      const std::string from = batch.from(i).ToString();
      if (batch.kind(i) == Kind::kMember) members.insert(from);
      if (batch.kind(i) == Kind::kMember || IsQuery(batch.kind(i))) continue;
      const reach::Traits traits = batch.traits()[i];
      const uint64_t deadline =
          traits.ttl.count() == 0
              ? 0
              : batch.options.ttl_start_unix_ms.value_or(now + 1) + traits.ttl.count();
      const KindedModel before = *this;
      Change(batch.kind(i), {from, batch.to(i).ToString(), std::string(traits.kind)}, deadline,
             std::exchange(members, {}));
      DropStrayMarks();
      const auto had = before.Stored().edges;
      const auto has = Stored().edges;
      for (const Model::Edge& edge : std::set(has.begin(), has.end()))
        result.inserted += has.count(edge) - std::min(has.count(edge), had.count(edge));
      for (const Model::Edge& edge : std::set(had.begin(), had.end()))
        result.deleted += had.count(edge) - std::min(has.count(edge), had.count(edge));
      result.no_ops += before.WithoutDeadlines() == WithoutDeadlines() ? 1 : 0;
    }
    return result;
  }

  void Change(Kind operation, Key key, uint64_t deadline,
              const std::multiset<std::string>& members) {
    const std::string v = std::get<0>(key);
    if (operation == Kind::kDeleteEdge) return Delete(key);
    if (operation == Kind::kEdgeDown) down.emplace(v, std::get<1>(key));
    if (operation == Kind::kEdgeUp) down.erase({v, std::get<1>(key)});
    if (operation == Kind::kVertexDown) down.emplace(v, "");
    if (operation == Kind::kVertexUp || operation == Kind::kDeleteVertex) down.erase({v, ""});
    if (std::get<2>(key).empty()) std::get<2>(key) = reach::kDefaultKind;
    if (operation == Kind::kInsertEdge) Insert(key, deadline);
    if (operation == Kind::kAddSource) sources[v] = deadline;
    if (operation == Kind::kAddVertex) added.insert(v);
    if (operation == Kind::kRemoveSource || operation == Kind::kDeleteVertex) sources.erase(v);
    if (operation == Kind::kDeleteVertex) {
      added.erase(v);
      std::erase_if(shares, [&](const auto& share) {
        return std::get<0>(share.first) == v || std::get<1>(share.first) == v;
      });
    }
    if (!SetsEdges(operation)) return;
    const bool out = operation == Kind::kSetSuccessors;
    std::erase_if(shares, [&](const auto& share) {
      const auto& [tail, head, kind] = share.first;
      return (out ? tail : head) == v && kind == std::get<2>(key);
    });
    for (const std::string& w : members)
      Insert({out ? v : w, out ? w : v, std::get<2>(key)}, deadline);
  }

  void Insert(const Key& key, uint64_t deadline) {
    if (!parallel_edges) shares.erase(key);
    shares.emplace(key, deadline);
  }

  void Delete(const Key& key) {
    std::vector<Key> held;
    for (const auto& [other, deadline] : shares) {
      if (std::get<0>(other) == std::get<0>(key) && std::get<1>(other) == std::get<1>(key) &&
          (std::get<2>(key).empty() || other == key)) {
        held.insert(std::get<2>(other) == reach::kDefaultKind ? held.begin() : held.end(), other);
      }
    }
    if (parallel_edges && !held.empty()) held.resize(1);
    for (const Key& other : held) shares.erase(shares.find(other));
  }

  void Expire(uint64_t now) {
    const auto is_due = [now](const auto& entry) {
      return entry.second != 0 && entry.second <= now;
    };
    std::erase_if(shares, is_due);
    std::erase_if(sources, is_due);
    DropStrayMarks();
  }

  void DropStrayMarks() {
    std::erase_if(down, [edges = Stored().edges](const Model::Edge& mark) {
      return !mark.second.empty() && !edges.contains(mark);
    });
  }

  KindedModel WithoutDeadlines() const {
    KindedModel copy = *this;
    for (auto& [key, deadline] : copy.shares) deadline = 0;
    for (auto& [source, deadline] : copy.sources) deadline = 0;
    return copy;
  }

  // Updates of every sort, most of which hit an edge that is there.
  reach::Batch Draw(RandomOperations& random, size_t count) const {
    constexpr auto kKinds = std::to_array<std::string_view>({"", "", "default", "a", "b", "z"});
    reach::Batch batch;
    while (batch.size() < count) {
      Key key{random.AnyVertex(), random.AnyVertex(), ""};
      if (!shares.empty() && random.Below(2) == 0)
        key = std::next(shares.begin(), static_cast<ptrdiff_t>(random.Below(shares.size())))->first;
      const auto& [from, to, unused] = key;
      const reach::Traits traits{
          kKinds[random.Below(kKinds.size())],
          std::chrono::seconds(parallel_edges || random.Below(2) == 0 ? 0 : 1 + random.Below(9))};
      const std::string other = random.AnyVertex();
      const uint64_t choice = random.Below(48);
      if (choice < 22) batch.InsertEdge(from, to, traits);
      if (choice >= 22 && choice < 32) batch.DeleteEdge(from, to, traits.kind);
      if (choice == 32) batch.SetSuccessors(from, {to, other, to}, traits);
      if (choice == 33) batch.SetPredecessors(to, {other}, traits);
      if (choice == 34) batch.SetSuccessors(from, {}, traits);
      DrawRare(choice, key, traits.ttl, random, batch);
    }
    return batch;
  }

  void DrawRare(uint64_t choice, const Key& key, std::chrono::milliseconds ttl,
                RandomOperations& random, reach::Batch& batch) const {
    const auto& [from, to, unused] = key;
    if (choice == 35 || choice == 36) batch.AddSource(from, ttl);
    if (choice == 37 && !sources.empty()) batch.RemoveSource(sources.begin()->first);
    if (choice == 38) batch.DeleteVertex(from);
    if (choice == 39) batch.AddVertex(from);
    if (choice == 40 || choice == 41) batch.Down(from);
    if (choice == 42 || choice == 43) batch.Down(from, to);
    if (choice == 44) batch.Up(from, to);
    if (choice >= 45 && !down.empty()) {
      const auto& [v, head] =
          *std::next(down.begin(), static_cast<ptrdiff_t>(random.Below(down.size())));
      head.empty() ? batch.Up(v) : batch.Up(v, head);
    }
  }

  bool operator==(const KindedModel&) const = default;

  bool parallel_edges = false;
  std::map<std::string, uint64_t> sources;  // These two with their deadlines.
  std::multimap<Key, uint64_t> shares;
  std::set<std::string> added;
  std::set<Model::Edge> down;  // A vertex has an empty head.
};

inline std::set<Model::Edge> SetOf(const std::vector<NamedMark>& marks) {
  std::set<Model::Edge> set;
  for (const auto& [vertex, head] : marks) EXPECT_TRUE(set.emplace(vertex, head).second);
  return set;
}

// Rebuilds a graph.
inline KindedModel KindedModelOf(const GraphImage& image) {
  KindedModel model{.parallel_edges = image.version->counts_copies()};
  for (GraphReader reader(image, /*with_vertices=*/true); !reader.is_done();) {
    const reach::Batch batch = reader.NextBatch().value();
    for (size_t i = 0; i < batch.size(); ++i)
      model.Change(
          batch.kind(i),
          {batch.from(i).ToString(), batch.to(i).ToString(), std::string(batch.traits()[i].kind)},
          batch.traits().ttl_ms(i), {});
  }
  return model;
}

}  // namespace reachd

#endif  // TESTS_UNIT_KINDED_MODEL_H_
