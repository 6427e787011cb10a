// Shapes that are meant to make `local` slow. Its work counters show that they fail to.

#include <random>

#include "tests/unit/support.h"

namespace reachd {
namespace {

constexpr uint64_t kSize = 20'000;

// A repair may spend (n + m) / 2 before it gives up, overshoot that by one search step, and then
// rebuild.
constexpr uint64_t kLinearFactor = 4;

class LocalCliffsTest : public testing::Test {
 protected:
  LocalCliffsTest() { engine_.AddSource(0); }

  void Build(uint64_t from, uint64_t to) { initial_.InsertEdge(from, to); }
  uint64_t Below(uint64_t bound) { return random_() % bound; }

  // Both return the work that the update took, having checked that it is linear.
  uint64_t Insert(uint64_t from, uint64_t to) {
    return Update(reach::OperationKind::kInsertEdge, from, to);
  }
  uint64_t Delete(uint64_t from, uint64_t to) {
    return Update(reach::OperationKind::kDeleteEdge, from, to);
  }

  // Deletes and restores random edges of the graph, and returns the mean work of the two.
  uint64_t Flap(int rounds) {
    const reach::Batch edges = initial_;
    uint64_t work = 0;
    for (int round = 0; round < rounds; ++round) {
      const uint64_t i = Below(edges.size());
      work += Delete(edges.from(i).integer(), edges.to(i).integer());
      work += Insert(edges.from(i).integer(), edges.to(i).integer());
    }
    return work / rounds;
  }

  void BuildRandomNetwork() {
    for (uint64_t v = 1; v <= kSize; ++v) Build(v, v % kSize + 1);
    for (uint64_t i = 0; i < 3 * kSize; ++i) Build(1 + Below(kSize), 1 + Below(kSize));
  }

  uint64_t Work(const reach::Batch& batch) {
    engine_.Apply(std::exchange(initial_, {}));
    const uint64_t before = engine_.work().scanned();
    engine_.Apply(batch);
    return engine_.work().scanned() - before;
  }

  Engine engine_{OptionsFor("local")};

 private:
  uint64_t Update(reach::OperationKind kind, uint64_t from, uint64_t to) {
    reach::Batch batch;
    batch.Add(kind, from, to);
    const uint64_t work = Work(batch);
    EXPECT_LE(work, kLinearFactor * (engine_.vertex_count() + engine_.edge_count()));
    return work;
  }

  reach::Batch initial_;
  std::mt19937_64 random_{11};
};

TEST_F(LocalCliffsTest, ChainWithBackEdges) {
  for (uint64_t v = 0; v < kSize; ++v) {
    Build(v, v + 1);
    Build(kSize - Below(kSize - v), v);
  }
  EXPECT_GT(Flap(30), 0);
  EXPECT_EQ(engine_.main_view().CountReachable(), kSize + 1);
}

TEST_F(LocalCliffsTest, TwoWayRing) {
  for (uint64_t v = 0; v < kSize; ++v) {
    Build(v, (v + 1) % kSize);
    Build((v + 1) % kSize, v);
  }
  Flap(60);
  EXPECT_EQ(engine_.main_view().CountReachable(), kSize);
}

TEST_F(LocalCliffsTest, DeepLadderIsMendedInPlace) {
  Build(0, 1);
  for (uint64_t v = 0; v < kSize; ++v) {
    Build(v, v + 2);
    Build(v, v ^ 1);
  }
  EXPECT_LT(Flap(2000), 100);
}

// Every vertex of a lost rail has a child whose other parent lies at the end of one long path.
TEST_F(LocalCliffsTest, ManyOrphansShareOneDeepAnchor) {
  for (uint64_t v = 0; v < kSize; ++v) {
    Build(v, v + 1);
    Build(v + 1, 2 * kSize + v + 1);
    Build(v == 0 ? 0 : kSize + v, kSize + v + 1);
  }
  for (uint64_t v = 0; v < kSize; ++v) Build(2 * kSize, 2 * kSize + v + 1);
  Delete(0, 1);
  EXPECT_EQ(engine_.main_view().CountReachable(), 2 * kSize + 1);
}

TEST_F(LocalCliffsTest, DeadDenseRegionBehindAHubIsNotSearched) {
  constexpr uint64_t kHub = kSize + 1;
  BuildRandomNetwork();
  for (uint64_t v = 1; v <= kSize; ++v) Build(v, kHub);
  Build(0, kHub + 1);
  Build(0, kHub + 2);
  Insert(kHub + 1, kHub);
  for (uint64_t round = 0; round < 10; ++round) {
    Insert(kHub + 1 + (round + 1) % 2, kHub);
    EXPECT_LT(Delete(kHub + 1 + round % 2, kHub), 500);
  }
  EXPECT_EQ(engine_.main_view().CountReachable(), 4);
}

TEST_F(LocalCliffsTest, DeepTreeWithManyCrossEdges) {
  for (uint64_t v = 1; v < kSize; ++v) Build(v - 1 - Below(std::min<uint64_t>(v, 3)), v);
  for (uint64_t v = 20; v + 20 < kSize; ++v) {
    for (int i = 0; i < 3; ++i) Build(v, v - 20 + Below(40));
  }
  EXPECT_LT(Flap(3000), 100);
}

TEST_F(LocalCliffsTest, ReplacingAnUplinkDoesNotSearchTheNetwork) {
  BuildRandomNetwork();
  Insert(0, 1);
  uint64_t work = 0;
  for (uint64_t round = 0; round < 50; ++round) {
    work += Insert(0, 1 + (round + 1) * 397) + Delete(0, 1 + round * 397);
  }
  EXPECT_LT(work / 50, engine_.edge_count() / 20);
  EXPECT_EQ(engine_.main_view().CountReachable(), kSize + 1);
}

TEST_F(LocalCliffsTest, AnUplinkThatFlapsWithinABatchPaysForItsNetworkOnce) {
  BuildRandomNetwork();
  reach::Batch flapping;
  for (int round = 0; round < 50; ++round) {
    flapping.DeleteEdge(0, 1);
    flapping.InsertEdge(0, 1);
    flapping.Query(1 + Below(kSize));
  }
  const uint64_t work = Work(flapping);
  EXPECT_LT(work, 5 * (engine_.vertex_count() + engine_.edge_count()));
  EXPECT_EQ(engine_.main_view().CountReachable(), kSize + 1);
}

}  // namespace
}  // namespace reachd
