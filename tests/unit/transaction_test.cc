// What deleting a vertex and taking a batch back cost, in counted work.

#include <random>

#include "tests/unit/support.h"

namespace reachd {
namespace {

constexpr uint64_t kLeaves = 4000;

uint64_t WorkOf(Engine& engine, const std::function<void()>& step) {
  const uint64_t before = engine.work().scanned();
  step();
  return engine.work().scanned() - before;
}

class HubTest : public testing::TestWithParam<std::string> {};

TEST_P(HubTest, IsDeletedAndPutBackInLinearTimeWithViewsBothWays) {
  Engine engine(OptionsFor(GetParam()));
  reach::Batch star = Ops("Sr, +r hub");
  for (uint64_t v = 1; v <= kLeaves; ++v) {
    star.InsertEdge("hub", v);
    star.InsertEdge(v, "hub");
    star.InsertEdge(v, "sink");
    star.InsertEdge(v, v % kLeaves + 1);
  }
  engine.Apply(star);
  engine.AddView({"to the sink", 1, /*backward=*/true, {"sink"}});
  engine.AddView({"to the hub", 2, /*backward=*/true, {"hub"}});
  engine.AddView({"from a leaf", 3, /*backward=*/false, {"1"}});
  const uint64_t linear = 20 * engine.views().size() * engine.edge_count();
  const reach::Batch deletion = Ops("vhub");
  EXPECT_LT(WorkOf(engine,
                   [&] {
                     EXPECT_THAT(Transaction(engine, deletion, Transaction::kTentative).Run(),
                                 IsOk());
                   }),
            2 * linear);
  EXPECT_EQ(engine.FindView("to the hub")->CountReachable(), kLeaves + 2);
  EXPECT_LT(WorkOf(engine, [&] { engine.Apply(deletion); }), linear);
  EXPECT_EQ(engine.main_view().CountReachable(), 1);
  EXPECT_EQ(engine.FindView("to the sink")->CountReachable(), kLeaves + 1);
  EXPECT_EQ(engine.FindView("to the hub")->CountReachable(), 0);
}

INSTANTIATE_TEST_SUITE_P(All, HubTest, testing::ValuesIn(AlgorithmNames()), NameAfterSpec);

reach::Batch BinaryTree() {
  reach::Batch tree = Ops("S1");
  for (uint64_t v = 2; v < 65'536; ++v) tree.InsertEdge(v / 2, v);
  return tree;
}

TEST(TrialTest, CostsAsMuchAsItChanges) {
  for (const char* spec : {"local", "si", "mes", "ses"}) {
    Engine engine(OptionsFor(spec));
    engine.Apply(BinaryTree());
    EXPECT_LT(
        WorkOf(engine, [&] { EXPECT_EQ(Answers(Try(engine, Ops("-10000 20000, ?40001"))), "n"); }),
        50)
        << spec;
  }
}

TEST(TrialTest, LocalIsPutBackWithoutASearchAndOtherViewsAreNotTold) {
  Engine engine(OptionsFor("local"));
  engine.Apply(BinaryTree());
  engine.AddView({"same", 1, /*backward=*/false, {"1"}});
  const reach::Batch batch = Ops("v1");
  auto trial = std::make_unique<Transaction>(engine, batch, Transaction::kTrial);
  ASSERT_THAT(trial->Run(), IsOk());
  EXPECT_EQ(trial->FindChanges().size(), 65'535);
  EXPECT_EQ(engine.FindView("same")->CountReachable(), 65'535);
  EXPECT_EQ(WorkOf(engine, [&] { trial.reset(); }), 0);
  EXPECT_EQ(Answers(engine.Apply(Ops("?4, ?7, -1 2, ?4, ?7"))), "yyny");
}

TEST(RanksTest, LocalStartsAnewWhenTheyRunOut) {
  constexpr VertexId kRingSize = 60;
  Account account;
  Digraph graph(account);
  const Origin origin{graph.TakeSlot()};
  for (VertexId i = 0; i < kRingSize; ++i) graph.AddVertex(graph.TakeSlot());
  graph.lists(origin.direction).Insert(origin.root, 2);
  Workshop shop(graph);
  const auto local = MakeLocal({shop, origin}, {.ranks = 24});
  const auto plain = MakeStaticBfs({shop, origin}, {});
  local->Initialize();
  std::mt19937 random(1);
  for (int step = 0; step < 20'000; ++step) {
    const VertexId tail = random() % kRingSize;
    const Edge edge{2 + tail,
                    static_cast<VertexId>(2 + (tail + kRingSize - 2 + random() % 5) % kRingSize)};
    if (graph.InsertEdge(edge)) {
      local->EdgeInserted(edge.tail, edge.head);
    } else if (random() % 2 == 0 && graph.DeleteEdge(edge)) {
      local->EdgeDeleted(edge.tail, edge.head);
    }
    ASSERT_TRUE(
        std::ranges::equal(local->Reachable().set().words(), plain->Reachable().set().words()))
        << step;
  }
}

}  // namespace
}  // namespace reachd
