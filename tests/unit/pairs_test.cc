// Pair queries against a plain search, and the index's coming and going.

#include <random>

#include "server/questions/open_pairs.h"
#include "server/questions/pair.h"
#include "tests/unit/model.h"
#include "tests/unit/support.h"

namespace reachd {
namespace {

// Which parts an engine's index has had.
struct PartsSeen {
  void Note(const Engine& engine) {
    if (engine.pair_index() == nullptr) return;
    supports = std::max(supports, engine.pair_index()->support_count());
    bounds = bounds || engine.pair_index()->has_bounds();
  }

  size_t supports = 0;
  bool bounds = false;
};

class PairModelTest : public testing::TestWithParam<std::string> {};

TEST_P(PairModelTest, AgreesWithDeletedVerticesAndUndoneBatches) {
  const uint64_t seed = std::hash<std::string>()(GetParam());
  Model model{.parallel_edges = seed % 2 == 1};
  Engine engine(OptionsFor(GetParam(), model.parallel_edges));
  RandomOperations random(seed, 40, 70);
  random.with_vertex_operations = true;
  PartsSeen parts;
  for (int step = 0; step < 150; ++step) {
    reach::Batch batch;
    for (int i = 0; i < 3; ++i) {
      random.AddUpdate(model, batch);
      for (int j = 0; j < 6; ++j) batch.QueryPair(random.AnyVertex(), random.AnyVertex());
    }
    const bool is_tried = step % 5 == 4;
    ASSERT_EQ(Answers(is_tried ? Try(engine, batch) : engine.Apply(batch)),
              Answers(is_tried ? Model(model).Apply(batch) : model.Apply(batch)));
    parts.Note(engine);
  }
  EXPECT_TRUE(parts.supports > 0 || parts.bounds);
}

INSTANTIATE_TEST_SUITE_P(All, PairModelTest, testing::ValuesIn(AlgorithmNames()), NameAfterSpec);

// Edges lead from a vertex to one of the `span` below it, and now and then upwards.
struct Shape {
  uint64_t vertices;
  uint64_t span;
  uint64_t upwards_one_in;
};

class PairShapeTest : public testing::TestWithParam<Shape> {
 protected:
  void Insert(reach::Batch& batch) {
    const uint64_t tail = 1 + random_() % (GetParam().vertices - 1);
    std::pair edge(tail, tail - 1 - random_() % std::min(tail, GetParam().span));
    if (random_() % GetParam().upwards_one_in == 0) std::swap(edge.first, edge.second);
    successors_[edge.first].insert(edge.second);
    batch.InsertEdge(edge.first, edge.second);
  }

  void Delete(reach::Batch& batch) {
    const uint64_t tail = random_() % GetParam().vertices;
    if (successors_[tail].empty()) return;
    batch.DeleteEdge(tail, successors_[tail].extract(successors_[tail].begin()).value());
  }

  std::vector<bool> Below(uint64_t start) const {
    std::vector<bool> seen(successors_.size());
    for (std::vector stack = {start}; !stack.empty();) {
      const uint64_t v = stack.back();
      stack.pop_back();
      if (!seen[v]) stack.insert(stack.end(), successors_[v].begin(), successors_[v].end());
      seen[v] = true;
    }
    return seen;
  }

  std::mt19937_64 random_{GetParam().span};
  std::vector<std::set<uint64_t>> successors_{GetParam().vertices};
};

TEST_P(PairShapeTest, TheIndexIsExactWhileTheGraphChanges) {
  const uint64_t vertices = GetParam().vertices;
  Engine engine(OptionsFor(""));
  reach::Batch batch;
  for (uint64_t v = 0; v < vertices; ++v) batch.AddVertex(v);
  for (uint64_t i = 0; i < 3 * vertices; ++i) Insert(batch);
  PartsSeen parts;
  for (int step = 0; step < 600; ++step, batch = {}) {
    Insert(batch);
    Delete(batch);
    const uint64_t start = random_() % vertices;
    const std::vector<bool> below = Below(start);
    std::string expected;
    for (int i = 0; i < 20; ++i) {
      const uint64_t end = random_() % vertices;
      batch.QueryPair(start, end);
      expected += below[end] ? 'y' : 'n';
    }
    ASSERT_EQ(Answers(engine.Apply(batch)), expected) << step;
    parts.Note(engine);
  }
  EXPECT_GT(parts.supports, 0);
  EXPECT_TRUE(parts.bounds || GetParam().upwards_one_in == 2);
}

INSTANTIATE_TEST_SUITE_P(DeepWideAndCyclic, PairShapeTest,
                         testing::Values(Shape{600, 8, UINT64_MAX}, Shape{600, 12, 30},
                                         Shape{600, 100, UINT64_MAX}, Shape{600, 600, 2}));

class PairIndexTest : public testing::Test {
 protected:
  static constexpr uint64_t kRing = 20'000;

  PairIndexTest() {
    reach::Batch ring;
    for (uint64_t v = 0; v < kRing; ++v) ring.InsertEdge(v, (v + 1) % kRing);
    engine_.Apply(ring);
  }

  // Returns the work that it took.
  uint64_t AskAcross(uint64_t count) {
    reach::Batch batch;
    for (uint64_t v = 0; v < count; ++v) batch.QueryPair(v, v + kRing / 2);
    const uint64_t before = engine_.work().scanned();
    EXPECT_EQ(Answers(engine_.Apply(batch)), std::string(count, 'y'));
    return engine_.work().scanned() - before;
  }

  bool has_room_ = true;
  Engine engine_{
      {.algorithm = AlgorithmSpec::Default(), .has_room = [this](size_t) { return has_room_; }}};
};

TEST_F(PairIndexTest, IsBuiltWhenItPaysAndGoesWhenTheQueriesStop) {
  AskAcross(1);
  EXPECT_EQ(engine_.pair_index()->support_count(), 0);
  AskAcross(10);
  EXPECT_EQ(AskAcross(1000), 0);
  for (uint64_t i = 0; i < kRing; ++i) engine_.Apply(Ops("+x y, -x y"));
  EXPECT_EQ(engine_.pair_index()->support_count(), 0);
}

TEST_F(PairIndexTest, IsChosenAnewWhenItsVertexFallsOut) {
  AskAcross(10);
  reach::Batch moved;
  for (uint64_t v = 0; v < kRing; ++v) {
    moved.DeleteEdge(v, (v + 1) % kRing);
    if (v < 1000 || (v >= kRing / 2 && v < kRing / 2 + 1000)) continue;
    moved.DeleteVertex(v);
  }
  for (uint64_t v = 0; v < 1000; ++v) {
    moved.InsertEdge(v, v < 999 ? v + 1 : kRing / 2);
    moved.InsertEdge(kRing / 2 + v, v < 999 ? kRing / 2 + v + 1 : 0);
  }
  engine_.Apply(moved);
  EXPECT_GT(AskAcross(100), 0);
  EXPECT_EQ(AskAcross(1000), 0);
}

TEST_F(PairIndexTest, IsNotBuiltWithoutRoom) {
  has_room_ = false;
  AskAcross(20);
  EXPECT_EQ(engine_.pair_index()->support_count(), 0);
}

TEST_F(PairIndexTest, SingleQuestionsLeaveLongSearchesUntilTheyHavePaidForIt) {
  const PairQuestion question{{.from = "0", .to = std::to_string(kRing / 2)}};
  const GraphSummary summary;
  Leftovers leftovers;
  Asking asking{engine_, engine_.main_view(), summary, leftovers};
  int left = 0;
  for (int i = 0; i < 30; ++i) {
    const uint64_t before = engine_.work().scanned();
    auto begun = question.Begin(asking).value();
    EXPECT_LT(engine_.work().scanned() - before, 4 * PairIndex::kQuickSteps)
        << "the writer was held";
    auto* search = std::get_if<1>(&begun);
    left += search != nullptr ? 1 : 0;
    EXPECT_TRUE(search ? search->run(search->walker)->reachable : std::get<0>(begun).reachable);
  }
  EXPECT_THAT(left, testing::AllOf(testing::Gt(0), testing::Lt(20)));
}

TEST_F(PairIndexTest, ABatchThatChangesNothingLeavesItsSearchesAndChoresBuildTheIndex) {
  reach::Batch batch;
  std::string expected;
  for (uint64_t v = 0; v < 500; ++v) {
    batch.QueryPair(v, v + kRing / 2);
    if (v == 250) batch.DeleteEdge(kRing / 4, kRing / 4 + 1);
    expected += v <= 250 ? 'y' : 'n';
  }
  {
    const uint64_t before = engine_.work().scanned();
    Transaction trial(engine_, batch, Transaction::kTrial);
    ASSERT_THAT(trial.Run(), IsOk());
    EXPECT_LT(engine_.work().scanned() - before, 5 * kRing);
    EXPECT_GT(trial.open_pairs().size(), 400);
    ASSERT_THAT(AnswerOpenPairs({nullptr, {}}, trial.open_pairs(), trial.result().reachable),
                IsOk());
    EXPECT_EQ(Answers(trial.result()), expected);
  }
  while (engine_.DoChores()) {
  }
  EXPECT_EQ(AskAcross(1000), 0);
}

TEST(PairTest, AVertexLeadsToItselfWhileItExists) {
  Engine engine(OptionsFor(""));
  reach::Batch batch = Ops("?a a, +a b, ?a a, ?a b, ?b a, ?a c, -a b, ?a a, Va, ?a a");
  batch.options.report_unknown = true;
  const reach::BatchResult result = engine.Apply(batch);
  EXPECT_EQ(Answers(result), "nyynnny");
  EXPECT_THAT(result.unknown, testing::ElementsAre(0, 4, 5));
}

}  // namespace
}  // namespace reachd
