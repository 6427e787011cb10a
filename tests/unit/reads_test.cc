// Paths, lists, views and what-ifs against the model, while the algorithm changes under them.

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
    const auto found = Async<AtRevision<FoundPath>>([&](auto reply) {
                         FindPath(*graph_, question, {}, std::move(reply));
                       }).get();
    ExpectPath(found->value.vertices, question, model_);
  }

  std::multiset<std::string> Listed(bool reachable) {
    return Names(Async<VertexAnswer>([&](auto reply) {
                   List(*graph_, reachable ? Listing::kReachable : Listing::kUnreachable, {},
                        std::move(reply));
                 })
                     .get()
                     ->value);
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
                          graph_->WhatIf(batch, {}, std::move(reply));
                        }).get();
    EXPECT_EQ(Spelled(*actual->changes), Spelled(*expected.changes));
    EXPECT_EQ(Answers(*actual), Answers(expected));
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
  int polls = 0;
  BegunRead<FoundPath> search =
      BeginPath(engine, engine.main_view(), {.from = "0", .to = "100000"});
  EXPECT_THAT(std::get<LongRead<FoundPath>>(search)([&polls] {
                return ++polls < 3 ? absl::OkStatus() : absl::DeadlineExceededError("late");
              }),
              Fails(absl::StatusCode::kDeadlineExceeded, "late"));
}

reach::Batch Star(uint64_t first, uint64_t count, reach::OperationKind kind) {
  reach::Batch batch;
  for (uint64_t v = first; v < first + count; ++v) batch.Add(kind, "hub", "v" + std::to_string(v));
  return batch;
}

TEST(VersionTest, AReaderIsNotDisturbedHalfwayThroughAHub) {
  Engine engine(OptionsFor("local"));
  engine.Apply(Star(0, 20'000, reach::OperationKind::kInsertEdge));
  const GraphImage image = GraphImage::Of(engine, {.forward = true});
  GraphReader reader(image, /*with_vertices=*/false);
  std::set<std::string> heads;
  for (uint64_t round = 0; !reader.is_done(); ++round) {
    for (const std::string& head : Names(reader.Next().value().heads))
      EXPECT_TRUE(heads.insert(head).second);
    engine.Apply(Star(3000 * round, 3000, reach::OperationKind::kDeleteEdge));
    engine.Apply(Star(20'000 + 3000 * round, 3000, reach::OperationKind::kInsertEdge));
  }
  EXPECT_EQ(heads.size(), 20'000);
  for (const std::string& head : heads) ASSERT_LT(std::stoi(head.substr(1)), 20'000);
  EXPECT_LT(engine.graph().slots().size(), 25'000)
      << "the reader keeps slots from being used again";
}

TEST(VersionTest, ALargeOneEndsWhenMemoryIsShortUnlessItIsASnapshot) {
  Limits limits;
  GraphState state({}, limits, {});
  ASSERT_THAT(state.Apply(Star(0, 100'000, reach::OperationKind::kInsertEdge)), IsOk());
  const GraphImage image = state.Image({.forward = true}).value();
  const Snapshot snapshot = state.TakeSnapshot();
  ASSERT_THAT(state.Apply(Ops("-hub v0")), IsOk());
  limits.max_memory = 1;
  ASSERT_THAT(state.Apply(Ops("-hub v1")), IsOk());
  EXPECT_THAT(GraphReader(image, true).NextBatch(),
              Fails(absl::StatusCode::kResourceExhausted, "--max-memory"));
  size_t edges = 0;
  while (const size_t more = snapshot.next_batch().size()) edges += more;
  EXPECT_EQ(edges, 100'000);
}

TEST(WhatIfTest, OneThatIsCutShortByADropStillHasChangesToRead) {
  const std::stop_source stop;
  Engine engine(OptionsFor("local"), stop.get_token());
  stop.request_stop();
  EXPECT_NE(engine.Try(Ops("+r a")).changes, nullptr);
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
    engine.Undo();
    EXPECT_LT(engine.work().scanned() - before, 50) << spec;
  }
}

}  // namespace
}  // namespace reachd
