// Paths, lists, views and what-ifs against the model, while the algorithm changes under them.

#include "server/runtime/reads.h"

#include "server/questions/impact.h"
#include "tests/unit/model.h"
#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

class ReadsTest : public testing::TestWithParam<std::string> {
 protected:
  // Runs `check` after each of many random batches.
  template <typename Check>
  void AfterEachBatch(Check check) {
    random_.with_vertex_operations = true;
    for (int step = 0; step < 120 && !HasFailure(); ++step) {
      const reach::Batch batch = RandomBatch();
      ASSERT_EQ(Answers(Submit(*graph_, batch).get().value()), Answers(model_.Apply(batch)));
      check();
    }
  }

  reach::Batch RandomBatch() {
    reach::Batch batch;
    for (int i = 0; i < 5; ++i) random_.AddUpdate(model_, batch);
    if (!model_.Vertices().contains("r") || random_.Below(4) == 0)
      batch.InsertEdge("r", random_.AnyVertex());
    batch.AddSource("r");
    batch.Query(random_.AnyVertex());
    return batch;
  }

  void CheckPath(const PathQuestion& question) {
    ExpectPath(Pose(*graph_, question).get()->value.vertices, question, model_);
  }

  std::multiset<std::string> Listed(bool reachable) {
    const ListQuestion question{reachable ? Listing::kReachable : Listing::kUnreachable};
    return Names(Pose(*graph_, question).get()->value.vertices);
  }

  void CheckListsAndView() {
    const auto distances = model_.Distances();
    std::array<std::multiset<std::string>, 2> expected;
    for (const std::string& vertex : model_.Vertices())
      expected[distances.count(vertex)].insert(vertex);
    EXPECT_EQ(Listed(false), expected[0]);
    EXPECT_EQ(Listed(true), expected[1]);
    const Model rebuilt = ModelOf(*graph_);
    EXPECT_EQ(rebuilt.edges, model_.edges);
    EXPECT_EQ(rebuilt.sources, model_.sources);
    EXPECT_EQ(rebuilt.added, model_.added);
  }

  Registry registry_{{.cores = UsableCores("").value()}};
  std::shared_ptr<HostedGraph> graph_ =
      Create(registry_, "g", OptionsFor(GetParam(), true)).value();
  Model model_{.parallel_edges = true, .sources = {"r"}};
  RandomOperations random_{3, 30, 50};
};

TEST_P(ReadsTest, EveryPathExistsEdgeByEdge) {
  AfterEachBatch([this] {
    for (const bool shortest : {false, true}) {
      CheckPath({{.to = random_.AnyVertex()}, shortest});
      CheckPath({{random_.AnyVertex(), random_.AnyVertex()}, shortest});
    }
  });
}

TEST_P(ReadsTest, WhatIfForetellsTheBatchAndLeavesNoTrace) {
  AfterEachBatch([this] {
    const reach::Batch batch = RandomBatch();
    const reach::BatchResult expected = Model(model_).Apply(batch);
    const GraphSummary before = graph_->summary();
    const auto actual = WhatIf(*graph_, batch).value().value;
    EXPECT_EQ(Spelled(actual.changes), Spelled(*expected.changes));
    EXPECT_EQ(actual.reachable, expected.reachable);
    EXPECT_EQ(Apply(*graph_, "").revision, before.revision);
    EXPECT_EQ(graph_->summary().vertices, before.vertices);
    CheckListsAndView();
  });
}

TEST_P(ReadsTest, TheAlgorithmCanBeSwitchedAtAnyTime) {
  AfterEachBatch([this] {
    const std::string other =
        random_.Below(2) == 0 ? GetParam() : AlgorithmNames()[random_.Below(11)];
    EXPECT_EQ(SetAlgorithm(*graph_, other)->algorithm, AlgorithmSpec::Parse(other)->ToString());
    reach::Batch batch = RandomBatch();
    batch.options.report_changes = true;
    EXPECT_EQ(Spelled(*Submit(*graph_, batch).get()->changes),
              Spelled(*model_.Apply(batch).changes));
    CheckListsAndView();
  });
}

INSTANTIATE_TEST_SUITE_P(All, ReadsTest, testing::ValuesIn(AlgorithmNames()), NameAfterSpec);

TEST(PathFinderTest, ASearchEndsWhenItIsInterrupted) {
  Engine engine(OptionsFor("local"));
  reach::Batch chain;
  for (uint64_t v = 0; v < 100'000; ++v) chain.InsertEdge(v, v + 1);
  engine.Apply(chain);
  Walker walker(engine.TakeVersion(GraphVersion::kBothWays), {}, [polls = 0]() mutable {
    return ++polls < 3 ? absl::OkStatus() : absl::DeadlineExceededError("late");
  });
  EXPECT_THAT(ShortestPath(walker, {walker, {engine.Find(0)}}, engine.Find(100'000)),
              Fails(absl::StatusCode::kDeadlineExceeded, "late"));
}

class SharingTest : public testing::Test {
 protected:
  Registry registry_{{}};
  std::shared_ptr<HostedGraph> graph_ = Create(registry_, "g").value();
};

TEST_F(SharingTest, ReadsThatWaitForATreeHoldNoThread) {
  Apply(*graph_, "+r a, +a b");
  Turnstile& building = graph_->commons()->heavy_reads;
  ASSERT_TRUE(building.TryEnter());
  std::vector<decltype(Pose(*graph_, ImpactQuestion()))> impacts(40);
  for (auto& impact : impacts) impact = Pose(*graph_, ImpactQuestion{{"a"}, 1});
  EXPECT_EQ(Pose(*graph_, PathQuestion{{"a", "b"}}).get()->value.vertices.size(), 2);
  building.Leave();
  for (auto& impact : impacts) EXPECT_EQ(impact.get()->value.at(0).lost, 2);
}

TEST_F(SharingTest, AQueryDoesNotWaitForTheNames) {
  Apply(*graph_, "+r a");
  std::unique_lock binding(graph_->commons()->names_lock);
  auto answer = Ask(*graph_, Ops("?a"));
  EXPECT_EQ(answer.wait_for(std::chrono::seconds(0)), std::future_status::timeout);
  binding.unlock();
  EXPECT_EQ(Answers(answer.get().value()), "y");
}

TEST(InterruptionTest, EndsABatchOfPairQueriesAndUndoesItsUpdates) {
  const Limits limits;
  GraphState state({}, {limits});
  state.RunAlgorithm(AlgorithmSpec::Default());
  reach::Batch chain = Ops("S0");
  for (uint64_t v = 0; v < 2000; ++v) chain.InsertEdge(v, v + 1);
  ASSERT_THAT(state.Apply(chain, [] { return absl::CancelledError(); }), IsOk());
  for (const char* batch : {"?0 2000", "-0 1, +x y, ?1 2000"}) {
    EXPECT_THAT(state.Apply(Ops(batch), [] { return absl::DeadlineExceededError("late"); }),
                Fails(absl::StatusCode::kDeadlineExceeded, "late"));
  }
  EXPECT_EQ(Answers(*state.Apply(Ops("?2000"))), "y");
  EXPECT_EQ(state.Summarize().vertices, 2001);
  EXPECT_EQ(state.revision(), 1);
}

}  // namespace
}  // namespace reachd
