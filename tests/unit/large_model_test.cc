// Graphs that are large enough for hubs, long searches, work budgets and deferred growth. The
// reference is a plain BFS over integers.

#include <functional>
#include <random>
#include <set>

#include "tests/unit/support.h"

namespace reachd {
namespace {

constexpr uint64_t kVertices = 3000;

using Link = std::pair<uint64_t, uint64_t>;

class Reference {
 public:
  void Insert(Link edge, reach::Batch& batch) {
    batch.InsertEdge(edge.first, edge.second);
    if (std::ranges::count(out_[edge.first], edge.second) > 0) return;
    out_[edge.first].push_back(edge.second);
    edges.push_back(edge);
  }

  void DeleteAt(size_t index, reach::Batch& batch) {
    const Link edge = edges[index];
    batch.DeleteEdge(edge.first, edge.second);
    std::erase(out_[edge.first], edge.second);
    edges.erase(edges.begin() + static_cast<ptrdiff_t>(index));
  }

  std::string Search() const {
    std::string reached(kVertices, 'n');
    reached[0] = 'y';
    for (std::vector<uint64_t> stack = {0}; !stack.empty();) {
      const uint64_t u = stack.back();
      stack.pop_back();
      for (const uint64_t v : out_[u]) {
        if (std::exchange(reached[v], 'y') == 'n') stack.push_back(v);
      }
    }
    return reached;
  }

  std::vector<Link> edges;

 private:
  std::vector<std::vector<uint64_t>> out_{kVertices};
};

class LargeModelTest : public testing::TestWithParam<std::string> {
 protected:
  uint64_t Below(uint64_t bound) { return random_() % bound; }
  uint64_t Any() { return 1 + Below(kVertices - 1); }

  // Churns a graph whose edges come from `draw`. The source has few edges, which change often.
  void Churn(size_t edges, const std::function<Link()>& draw) {
    Engine engine(OptionsFor(GetParam()));
    engine.AddSource(0);
    Reference reference;
    reach::Batch batch;
    while (reference.edges.size() < edges) reference.Insert(draw(), batch);
    for (int round = 0; round < 40; ++round) {
      std::string expected;
      for (int step = 0; step < 60; ++step) {
        Update(reference, edges, draw, batch);
        if (step % 12 != 0) continue;
        const std::string reached = reference.Search();
        for (int i = 0; i < 4; ++i) {
          const uint64_t v = Any();
          batch.Query(v);
          expected += reached[v];
        }
      }
      ASSERT_EQ(Answers(engine.Apply(std::exchange(batch, {}))), expected) << "round " << round;
      ASSERT_EQ(engine.main_view().CountReachable(), std::ranges::count(reference.Search(), 'y'));
    }
  }

 private:
  void Update(Reference& reference, size_t edges, const std::function<Link()>& draw,
              reach::Batch& batch) {
    const auto uplink = std::ranges::find(reference.edges, 0U, &Link::first);
    if (Below(8) != 0) {
      if (reference.edges.size() < edges) return reference.Insert(draw(), batch);
      return reference.DeleteAt(Below(reference.edges.size()), batch);
    }
    const auto index = static_cast<size_t>(uplink - reference.edges.begin());
    const bool had_uplink = index < reference.edges.size();
    if (!had_uplink || Below(4) != 0) reference.Insert({0, Any()}, batch);
    if (had_uplink) reference.DeleteAt(index, batch);
  }

  std::mt19937_64 random_{7};
};

TEST_P(LargeModelTest, SparseRandomGraph) {
  Churn(kVertices * 3 / 2, [this] { return Link{Any(), Any()}; });
}

TEST_P(LargeModelTest, DenseRandomGraph) {
  Churn(kVertices * 4, [this] { return Link{Any(), Any()}; });
}

TEST_P(LargeModelTest, DeepBand) {
  Churn(kVertices * 5, [this] {
    const uint64_t u = Any();
    return Link{u, 1 + (u + kVertices - 6 + Below(10)) % (kVertices - 1)};
  });
}

TEST_P(LargeModelTest, Hubs) {
  Churn(kVertices * 2, [this] {
    const Link edge = {1 + Below(Below(2) == 0 ? 4 : 200), Any()};
    return Below(2) == 0 ? edge : Link{edge.second, edge.first};
  });
}

INSTANTIATE_TEST_SUITE_P(All, LargeModelTest, testing::ValuesIn(AlgorithmNames()), NameAfterSpec);

}  // namespace
}  // namespace reachd
