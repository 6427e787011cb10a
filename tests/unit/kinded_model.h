#ifndef TESTS_UNIT_KINDED_MODEL_H_
#define TESTS_UNIT_KINDED_MODEL_H_

#include <atomic>
#include <map>
#include <set>
#include <string>
#include <tuple>

#include "server/questions/graph_image.h"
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

// What reach.proto says of kinds and expiry, written to be plainly right.
struct KindedModel {
  using Kind = reach::OperationKind;
  using Key = std::tuple<std::string, std::string, std::string>;  // Tail, head and kind.

  // The plain graph that is left by a filter, with all vertices.
  Model Through(const reach::KindFilter& filter = {}) const {
    Model seen{.parallel_edges = parallel_edges, .added = added};
    for (const auto& [source, deadline] : sources) seen.sources.insert(source);
    for (const auto& [key, deadline] : shares) {
      const auto& [tail, head, kind] = key;
      seen.added.insert({tail, head});
      if (filter.Admits(kind)) seen.Insert({tail, head});
    }
    return seen;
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
      const auto had = before.Through().edges;
      const auto has = Through().edges;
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
      const uint64_t choice = random.Below(40);
      if (choice < 22) batch.InsertEdge(from, to, traits);
      if (choice >= 22 && choice < 32) batch.DeleteEdge(from, to, traits.kind);
      if (choice == 32) batch.SetSuccessors(from, {to, other, to}, traits);
      if (choice == 33) batch.SetPredecessors(to, {other}, traits);
      if (choice == 34) batch.SetSuccessors(from, {}, traits);
      if (choice == 35 || choice == 36) batch.AddSource(from, traits.ttl);
      if (choice == 37 && !sources.empty()) batch.RemoveSource(sources.begin()->first);
      if (choice == 38) batch.DeleteVertex(from);
      if (choice == 39) batch.AddVertex(from);
    }
    return batch;
  }

  bool operator==(const KindedModel&) const = default;

  bool parallel_edges = false;
  std::map<std::string, uint64_t> sources;  // These two with their deadlines.
  std::multimap<Key, uint64_t> shares;
  std::set<std::string> added;
};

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
