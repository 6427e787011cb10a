#include "tests/unit/support.h"

namespace reachd {
namespace {

class SemanticsTest : public testing::TestWithParam<std::string> {
 protected:
  SemanticsTest() { engine_.AddSource("r"); }
  std::string Run(const std::string& operations) { return Answers(engine_.Apply(Ops(operations))); }

  Engine engine_{OptionsFor(GetParam())};
};

TEST_P(SemanticsTest, DetachedCycleIsLost) {
  EXPECT_EQ(Run("+r a, +a b, +b a, ?a, ?b, -r a, ?a, ?b"), "yynn");
}

TEST_P(SemanticsTest, SelfLoopKeepsNothingAlive) {
  EXPECT_EQ(Run("+r a, +a a, ?a, -r a, ?a"), "yn");
}

TEST_P(SemanticsTest, DeleteLeavesNoDebt) { EXPECT_EQ(Run("-r a, ?a, +r a, ?a"), "ny"); }

TEST_P(SemanticsTest, RepeatedInsertIsOneEdge) {
  const reach::BatchResult result = engine_.Apply(Ops("+r a, +r a, -r a, -r a, ?a"));
  EXPECT_EQ(Answers(result), "n");
  EXPECT_EQ(result.no_ops, 2);
}

TEST_P(SemanticsTest, ParallelEdgesCountCopies) {
  Engine engine(OptionsFor(GetParam(), /*parallel_edges=*/true));
  engine.AddSource("r");
  EXPECT_EQ(Answers(engine.Apply(Ops("+r a, +r a, -r a, ?a, -r a, ?a"))), "yn");
}

TEST_P(SemanticsTest, VertexMayChangeParentsWithinABatch) {
  EXPECT_EQ(Run("+r a, +r b, +a c, ?c"), "y");
  EXPECT_EQ(Run("-a c, ?c, +b c, ?c"), "ny");
}

TEST_P(SemanticsTest, SourceIsAlwaysReachable) {
  EXPECT_EQ(Run("?r, +a r, +r r, -a r, -r r"), "y");
  EXPECT_EQ(Run("?r"), "y");
}

TEST_P(SemanticsTest, AskingAndDeletingCreateNothing) {
  EXPECT_EQ(Run("?x, -x y, -r z, ?z"), "nn");
  EXPECT_EQ(engine_.vertex_count(), 1);
}

TEST_P(SemanticsTest, OnlyCanonicalDecimalsAreIntegers) {
  reach::Batch batch = Ops("+r 42, +r 007");
  batch.Query(42);
  batch.Query(7);
  batch.Query("042");
  EXPECT_EQ(Answers(engine_.Apply(batch)), "ynn");
}

TEST_P(SemanticsTest, ReusedSlotInheritsNothing) {
  EXPECT_EQ(Run("+r a, +a b, ?b"), "y");
  Run("-r a, -a b");
  const size_t slots = engine_.graph().slots().size();
  EXPECT_EQ(Run("+x y, ?x, ?y, ?a, +r x, ?y"), "nnny");
  EXPECT_EQ(engine_.graph().slots().size(), slots);
}

// The case in which the paper's wording for the lazy searches would answer "reachable".
TEST_P(SemanticsTest, SuspendedSearchIsNotResumedBehindACut) {
  EXPECT_EQ(Run("+r a, +a b, +b c, ?a, -r a, ?c"), "yn");
}

TEST_P(SemanticsTest, ChainOfAMillionVertices) {
  constexpr uint64_t kLength = 1'000'000;
  reach::Batch chain;
  for (uint64_t v = 1; v < kLength; ++v) chain.InsertEdge(v, v + 1);
  engine_.Apply(chain);
  EXPECT_EQ(Run("?1000000, +r 1, ?1000000"), "ny");
  EXPECT_EQ(Run("-500000 500001, ?500000, ?1000000"), "yn");
  EXPECT_EQ(Run("+500000 500001, +1000000 1"), "");
  EXPECT_EQ(engine_.main_view().CountReachable(), kLength + 1);
  EXPECT_EQ(Run("-r 1, ?1, ?1000000"), "nn");
}

INSTANTIATE_TEST_SUITE_P(All, SemanticsTest, testing::ValuesIn(AlgorithmNames()), NameAfterSpec);

TEST(UnknownVertexTest, IsInNoListOfAnyLength) {
  Engine engine(OptionsFor(""));
  ViewDefinition view{"v", 1};
  for (uint64_t leaves = 1; leaves <= 300; ++leaves) {
    reach::Batch batch = Ops("-hub unknown, -unknown hub, sunknown, vunknown, ?unknown unknown");
    batch.InsertEdge("hub", leaves);
    batch.InsertEdge(leaves, "hub");
    batch.AddSource(leaves);
    const reach::BatchResult result = engine.Apply(batch);
    ASSERT_EQ(result.no_ops, 4) << leaves;
    ASSERT_EQ(Answers(result), "n");
    ASSERT_EQ(engine.edge_count(), 2 * leaves);
    view.sources.push_back(std::to_string(leaves));
    if (leaves > 1) engine.DropView(*engine.FindView("v"));
    engine.AddView(view);
  }
}

}  // namespace
}  // namespace reachd
