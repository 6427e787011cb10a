// The corners of kinds and expiry, which random operations seldom reach.

#include "tests/unit/kinded_model.h"
#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

using std::chrono::seconds;

reach::Batch EdgeOfEachKind(uint64_t first, uint64_t count) {
  reach::Batch batch;
  for (uint64_t k = first; k < first + count; ++k)
    batch.InsertEdge("r", k, {"k" + std::to_string(k)});
  return batch;
}

TEST(KindsTest, OneTooManyChangesNothingAndUnusedOnesMakeRoom) {
  Limits limits;
  GraphState state(
      {.views =
           {{.name = "v", .id = 1, .filter = {.only = {"k254", "k300"}}, .follows_graph = true}}},
      {limits});
  state.RunAlgorithm(AlgorithmSpec::Default());
  ASSERT_THAT(state.Apply(Ops("Sr, +r plain")), IsOk());
  ASSERT_THAT(state.Apply(EdgeOfEachKind(0, reach::kMostKinds)), IsOk());
  const View& view = *state.engine().FindView("v");
  EXPECT_EQ(view.CountReachable(), 2);
  EXPECT_THAT(state.Apply(EdgeOfEachKind(300, 1)),
              Fails(absl::StatusCode::kResourceExhausted, "too many kinds"));
  EXPECT_EQ(state.revision(), 2);
  ASSERT_THAT(state.Apply(Ops("-r 7, -r 254")), IsOk());
  ASSERT_THAT(state.Apply(EdgeOfEachKind(300, 2)), IsOk());
  EXPECT_TRUE(view.Reachable().Contains(state.engine().Find(300)));
  EXPECT_EQ(view.CountReachable(), 2);
}

TEST(KindsTest, AConditionOnOneKindMindsNoOther) {
  Limits limits;
  GraphState state({}, {limits});
  const auto write = [&](const char* kind, std::optional<uint64_t> expected = std::nullopt) {
    reach::Batch batch;
    batch.InsertEdge("r", state.revision(), {kind});
    batch.options = {.expected_revision = expected, .expected_for_kind = kind};
    return state.Apply(batch);
  };
  for (const char* kind : {"a", "b", "default"}) ASSERT_THAT(write(kind), IsOk());
  EXPECT_THAT(write("a", 1), IsOk());
  EXPECT_THAT(write("new", 1), IsOk());
  for (const char* kind : {"a", "b", "default"})
    EXPECT_THAT(write(kind, 1), Fails(absl::StatusCode::kAborted, ""));
}

TEST(KindsTest, ATrialLeavesAPlainGraphPlain) {
  Engine engine(OptionsFor(""));
  engine.Apply(Ops("Sr, +r a"));
  Try(engine, EdgeOfEachKind(0, 3));
  EXPECT_EQ(engine.graph().payloads(), Digraph::Payloads());
}

TEST(KindsTest, AHubKeepsItsPayloadsThroughEverySizeAndWidth) {
  Engine engine(OptionsFor(""));
  KindedModel model;
  std::mt19937 random(1);
  std::optional<std::pair<GraphImage, KindedModel>> held;
  for (int step = 0; step < 24; ++step) {
    reach::Batch batch;
    for (int i = 0; i < 500; ++i) {
      const KindedModel::Key key{"hub", std::to_string(random() % 1500),
                                 step < 2 ? "" : std::to_string(random() % 2)};
      const auto kind =
          step % 12 < 5 ? reach::OperationKind::kInsertEdge : reach::OperationKind::kDeleteEdge;
      const seconds ttl(step < 4 || !Adds(kind) ? 0 : random() % 1'000'000);
      batch.Add(kind, "hub", std::get<1>(key), {Adds(kind) ? std::get<2>(key) : "", ttl});
      model.Change(kind, Adds(kind) ? key : KindedModel::Key("hub", std::get<1>(key), ""),
                   1000 * ttl.count(), {});
    }
    engine.Apply(batch);
    ASSERT_TRUE(!held || KindedModelOf(held->first) == held->second) << step;
    held.emplace(GraphImage::Of(engine, engine.main_view(), {.forward = true}), model);
  }
}

class ExpiryTest : public testing::Test {
 protected:
  absl::StatusOr<reach::BatchResult> Insert(uint64_t count, seconds ttl,
                                            reach::BatchOptions options = {}) {
    reach::Batch batch;
    batch.options = std::move(options);
    for (uint64_t v = 0; v < count; ++v) batch.InsertEdge("r", v, {.ttl = ttl});
    return Submit(*graph_, batch).get();
  }

  // The writer works on after it has answered. If it ended a round only at the new time, the pause
  // that follows would last as long as the clock stands still.
  void Advance(int64_t milliseconds) {
    const WriterBlock block(*graph_);
    clock_.Advance(milliseconds);
  }

  // What is due goes after a request, so the second sees it gone.
  uint64_t EdgesAfter(int64_t milliseconds) {
    Advance(milliseconds);
    for (int i = 0; i < 2; ++i) Apply(*graph_, "");
    return graph_->summary().edges;
  }

  TestClock clock_;
  Registry registry_{{.limits = {.clock = clock_.AsFunction()}}};
  std::shared_ptr<HostedGraph> graph_ = Create(registry_, "g").value();
};

TEST_F(ExpiryTest, IsNeverEarlyAndAWatcherSeesIt) {
  ASSERT_THAT(Insert(1, seconds(5)), IsOk());
  EXPECT_EQ(EdgesAfter(5000), 1);
  EXPECT_EQ(EdgesAfter(1), 0);
  const auto change = ChangeFeed::Cursor(graph_->feed(), 1, [] {}).Next();
  EXPECT_EQ(change->revision, 2);
  EXPECT_EQ(Spelled(*change->changes), "-0");
}

TEST_F(ExpiryTest, ARetryRenewsNothing) {
  ASSERT_THAT(Insert(1, seconds(5), {.producer_id = "p", .sequence = 1}), IsOk());
  Advance(4000);
  EXPECT_TRUE(Insert(1, seconds(5), {.producer_id = "p", .sequence = 1})->repeat);
  EXPECT_EQ(EdgesAfter(1001), 0);
}

TEST_F(ExpiryTest, FollowsAClockThatJumps) {
  ASSERT_THAT(Insert(2, seconds(5)), IsOk());
  ASSERT_THAT(Insert(1, seconds(1)), IsOk());
  EXPECT_EQ(EdgesAfter(2000), 1);
  EXPECT_EQ(EdgesAfter(-3'600'000), 1);
  ASSERT_THAT(Insert(1, seconds(1)), IsOk());
  EXPECT_EQ(EdgesAfter(2000), 1);
  EXPECT_EQ(EdgesAfter(7'200'000), 0);
}

TEST_F(ExpiryTest, ManyGoInSeveralBatchesWithRequestsBetween) {
  ASSERT_THAT(Insert(50'000, seconds(1)), IsOk());
  std::future<absl::StatusOr<reach::BatchResult>> behind;
  {
    const WriterBlock block(*graph_);
    clock_.Advance(2000);
    behind = Submit(*graph_, {});
  }
  EXPECT_LE(behind.get()->revision, 3);
  while (graph_->summary().edges > 0) std::this_thread::yield();
  EXPECT_GT(graph_->summary().revision, 5);
}

TEST_F(ExpiryTest, RenewingForEverTakesNoMemoryAndNoRevision) {
  ASSERT_THAT(Insert(2000, seconds(2)), IsOk());
  const uint64_t bytes = graph_->summary().memory_bytes;
  for (int round = 0; round < 100; ++round) {
    ASSERT_EQ(EdgesAfter(1500), 2000);
    ASSERT_EQ(Insert(2000, seconds(2))->revision, round + 2);
  }
  EXPECT_EQ(graph_->summary().memory_bytes, bytes);
}

TEST_F(ExpiryTest, ParallelEdgesRefuseIt) {
  graph_ = Create(registry_, "p", OptionsFor("", /*parallel_edges=*/true)).value();
  EXPECT_THAT(Insert(1, seconds(1)), IsInvalid("parallel edges"));
}

}  // namespace
}  // namespace reachd
