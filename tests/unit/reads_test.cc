// Paths, lists, images and what-ifs against the model, while the algorithm changes under them.

#include "server/runtime/reads.h"

#include "tests/unit/model.h"
#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

using VertexAnswer = AtRevision<reach::VertexList>;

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
    Model from = model_;
    if (question.from) from.sources = {*question.from};
    const auto distances = from.Distances();
    const reach::VertexList path = Async<AtRevision<FoundPath>>([&](auto reply) {
                                     FindPath(*graph_, question, {}, std::move(reply));
                                   })
                                       .get()
                                       ->value.vertices;
    ASSERT_EQ(!path.empty(),
              distances.contains(question.to) && model_.Vertices().contains(question.to));
    if (path.empty()) return;
    EXPECT_TRUE(from.sources.contains(path[0].ToString()));
    EXPECT_EQ(path[path.size() - 1].ToString(), question.to);
    for (size_t i = 1; i < path.size(); ++i) {
      EXPECT_TRUE(model_.edges.contains({path[i - 1].ToString(), path[i].ToString()}));
    }
    EXPECT_TRUE(!question.shortest || path.size() == distances.at(question.to) + 1);
  }

  std::multiset<std::string> Listed(bool reachable) {
    return Names(Async<VertexAnswer>([&](auto reply) {
                   List(*graph_, reachable ? Listing::kReachable : Listing::kUnreachable, {},
                        std::move(reply));
                 })
                     .get()
                     ->value);
  }

  void CheckListsAndImage() {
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
      CheckPath({.to = random_.AnyVertex(), .shortest = shortest});
      CheckPath({.from = random_.AnyVertex(), .to = random_.AnyVertex(), .shortest = shortest});
    }
  });
}

TEST_P(ReadsTest, WhatIfForetellsTheBatchAndLeavesNoTrace) {
  AfterEachBatch([this] {
    const reach::Batch batch = RandomBatch();
    const reach::BatchResult expected = Model(model_).Apply(batch);
    const GraphSummary before = graph_->summary();
    const auto actual = Async<reach::BatchResult>([&](auto reply) {
                          WhatIf(*graph_, batch, {}, std::move(reply));
                        }).get();
    EXPECT_EQ(Spelled(*actual->changes), Spelled(*expected.changes));
    EXPECT_EQ(Answers(*actual), Answers(expected));
    EXPECT_EQ(Apply(*graph_, "").revision, before.revision);
    EXPECT_EQ(graph_->summary().vertices, before.vertices);
    CheckListsAndImage();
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
    CheckListsAndImage();
  });
}

INSTANTIATE_TEST_SUITE_P(All, ReadsTest, testing::ValuesIn(AlgorithmNames()), NameAfterSpec);

TEST(PathFinderTest, ASearchEndsWhenItIsInterrupted) {
  Engine engine(OptionsFor("local"));
  reach::Batch chain;
  for (uint64_t v = 0; v < 100'000; ++v) chain.InsertEdge(v, v + 1);
  engine.Apply(chain);
  int polls = 0;
  EXPECT_THAT(PathFinder(engine).Find({.from = "0", .to = "100000"},
                                      [&polls] {
                                        return ++polls < 3 ? absl::OkStatus()
                                                           : absl::DeadlineExceededError("late");
                                      }),
              Fails(absl::StatusCode::kDeadlineExceeded, "late"));
}

TEST(WhatIfCostTest, FollowsTheSizeOfTheChange) {
  for (const char* spec : {"local", "si", "mes", "ses"}) {
    Engine engine(OptionsFor(spec));
    engine.AddSource(1);
    reach::Batch tree;
    for (uint64_t v = 2; v < 65'536; ++v) tree.InsertEdge(v / 2, v);
    engine.Apply(tree);
    const uint64_t before = engine.work().scanned();
    EXPECT_EQ(Spelled(*engine.Try(Ops("-10000 20000")).changes), "-20000 -40000 -40001");
    EXPECT_LT(engine.work().scanned() - before, 50) << spec;
  }
}

}  // namespace
}  // namespace reachd
