#include <random>
#include <set>

#include "tests/unit/support.h"

namespace reachd {
namespace {

std::string Canonical(std::string_view text) {
  return AlgorithmSpec::Parse(text).value().ToString();
}

TEST(AlgorithmSpecTest, SpellsOutDefaults) {
  EXPECT_EQ(Canonical(""), "local");
  EXPECT_EQ(Canonical("si"), "si:reverse=false,forward=true,ratio=0.25");
  EXPECT_EQ(Canonical("ses:ratio=.750"), "ses:beta=5,ratio=0.75");
  EXPECT_EQ(Canonical("es:ratio=inf,beta=inf"), "es:beta=inf,ratio=inf");
}

TEST(AlgorithmSpecTest, SaysWhatWouldBeRight) {
  EXPECT_THAT(AlgorithmSpec::Parse("sess"), IsInvalid("choose one of local, sbfs"));
  EXPECT_THAT(AlgorithmSpec::Parse("si:beta=1"), IsInvalid("it takes reverse=false"));
  EXPECT_THAT(AlgorithmSpec::Parse("lbfs:ratio=1"), IsInvalid("it takes none"));
  EXPECT_THAT(AlgorithmSpec::Parse("si:reverse=2"), IsInvalid("true or false"));
  EXPECT_THAT(AlgorithmSpec::Parse("es:beta=1.5"), IsInvalid("whole number"));
  EXPECT_THAT(AlgorithmSpec::Parse("es:beta=1,beta=2"), IsInvalid("twice"));
  for (const std::string value : {"", "-1", "nan", "1x"}) {
    EXPECT_THAT(AlgorithmSpec::Parse("es:ratio=" + value), IsInvalid("ratio must be"));
  }
}

// Cuts a cycle of ten vertices off a graph of about a hundred.
uint64_t RecomputationsAfterCut(const std::string& spec) {
  Engine engine(OptionsFor(spec));
  engine.AddSource("r");
  reach::Batch batch = Ops("+r 0");
  for (uint64_t v = 0; v < 10; ++v) batch.InsertEdge(v, (v + 1) % 10);
  for (uint64_t v = 10; v < 100; ++v) batch.InsertEdge("r", v);
  engine.Apply(batch);
  EXPECT_EQ(Answers(engine.Apply(Ops("?9, -r 0, ?9, ?99"))), "yny");
  return engine.work().recomputations;
}

TEST(LimitsTest, RatioMakesSimpleIncrementalRecompute) {
  EXPECT_EQ(RecomputationsAfterCut("si:ratio=0.09"), 1);
  EXPECT_EQ(RecomputationsAfterCut("si:ratio=0.1"), 0);
}

TEST(LimitsTest, BetaAndRatioEachMakeEvenShiloachRecompute) {
  for (const std::string name : {"es", "mes", "ses"}) {
    EXPECT_EQ(RecomputationsAfterCut(name + ":beta=inf,ratio=inf"), 0) << name;
    EXPECT_EQ(RecomputationsAfterCut(name + ":beta=5,ratio=inf"), 1) << name;
    EXPECT_EQ(RecomputationsAfterCut(name + ":beta=inf,ratio=0.5"), 1) << name;
    EXPECT_EQ(RecomputationsAfterCut(name + ":beta=1000,ratio=1000"), 0) << name;
  }
}

TEST(WorkTest, NoAlgorithmOrFlagIsAnAliasOfAnother) {
  std::mt19937_64 random(1);
  std::vector<std::pair<uint64_t, uint64_t>> edges;
  reach::Batch batch = Ops("+0 1, +0 2, +0 3");
  for (size_t i = 0; i < 2000; ++i) {
    edges.emplace_back(random() % 200, random() % 200);
    batch.InsertEdge(edges[i].first, edges[i].second);
    if (i >= 500) batch.DeleteEdge(edges[i - 500].first, edges[i - 500].second);
    batch.Query(random() % 200);
  }
  std::vector<std::string> specs = AlgorithmNames();
  specs.insert(specs.end(), {"si:reverse=true", "si:forward=false"});
  std::set<std::pair<uint64_t, uint64_t>> seen;
  for (const std::string& spec : specs) {
    Engine engine(OptionsFor(spec));
    engine.AddSource(0);
    engine.Apply(batch);
    const WorkCounters& work = engine.work();
    EXPECT_GT(work.edges_scanned, 0) << spec;
    // Two exhaustive traversals scan the same edges, only in another order.
    if (spec == "cdfs") continue;
    EXPECT_TRUE(seen.emplace(work.vertices_scanned, work.edges_scanned).second) << spec;
  }
}

TEST(WorkTest, CachesAreRebuiltOnlyAfterCriticalUpdates) {
  for (const char* spec : {"cbfs", "cdfs", "lbfs", "ldfs"}) {
    Engine engine(OptionsFor(spec));
    engine.AddSource("r");
    engine.Apply(Ops("+r a, +a b, +x y, ?x"));
    const uint64_t before = engine.work().recomputations;
    engine.Apply(Ops("+r b, +x a, -x y, ?b, ?x, +b c, ?b"));
    EXPECT_EQ(engine.work().recomputations, before) << spec;
    EXPECT_EQ(Answers(engine.Apply(Ops("?c"))), "y");
    EXPECT_EQ(engine.work().recomputations, before + 1) << spec;
  }
}

}  // namespace
}  // namespace reachd
