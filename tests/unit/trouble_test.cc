// What is down, its causes, cycles, and graphs that refuse them.

#include <spdlog/spdlog.h>

#include <numeric>

#include "server/questions/causes.h"
#include "server/questions/cycles.h"
#include "server/questions/neighbors.h"
#include "tests/unit/flaky_store.h"
#include "tests/unit/kinded_model.h"
#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

using Cycles = std::vector<std::vector<std::string>>;

// Sorted, and so are their members.
Cycles ComponentsOf(const Model& model) {
  std::map<std::string, std::set<std::string>> beyond;
  for (const auto& [tail, head] : model.edges) {
    for (const auto& [v, distance] : model.DistancesFrom({head})) beyond[tail].insert(v);
  }
  std::set<std::vector<std::string>> components;
  for (const auto& [v, all] : std::map(beyond)) {
    std::vector<std::string> members;
    std::ranges::copy_if(all, std::back_inserter(members), [&, &first = v](const std::string& w) {
      return beyond[w].contains(first);
    });
    if (!members.empty()) components.insert(members);
  }
  return {components.begin(), components.end()};
}

Cycles CyclesOf(HostedGraph& graph, bool members, const Call& call = {}) {
  const auto found = Pose(graph, CyclesQuestion{members}, call).get().value().value;
  Cycles cycles;
  for (size_t next = 0; const auto& component : found.components) {
    cycles.emplace_back();
    while (next < component.end) cycles.back().push_back(found.vertices[next++].ToString());
  }
  return cycles;
}

void ExpectShortestCycle(const std::vector<std::string>& cycle, const Model& model) {
  std::set<std::string> heads;
  for (const auto& [tail, head] : model.edges) {
    if (tail == cycle[0]) heads.insert(head);
  }
  EXPECT_EQ(cycle.size(), model.DistancesFrom(heads).at(cycle[0]) + 1);
  for (size_t i = 0; i < cycle.size(); ++i)
    EXPECT_TRUE(model.edges.contains({cycle[i], cycle[(i + 1) % cycle.size()]}));
}

TEST(CyclesTest, AgreeWithTheModel) {
  Registry registry({});
  for (uint64_t seed = 0; seed < 4; ++seed) {
    RandomOperations random(seed, 20 + 10 * seed, 0);
    KindedModel model{.parallel_edges = true, .sources = {{"r", 0}}};
    const auto graph = Create(registry, std::to_string(seed), OptionsFor("", true)).value();
    for (int step = 0; step < 40 && !HasFailure(); ++step) {
      const reach::Batch batch = model.Draw(random, 8);
      model.Apply(batch, 0);
      ASSERT_THAT(Submit(*graph, batch).get(), IsOk());
      const Call call{.filter = step % 2 == 0 ? reach::KindFilter()
                                              : reach::KindFilter{.without = {"a"}}};
      const Model seen = model.Through(call.filter);
      const Cycles components = ComponentsOf(seen);
      EXPECT_EQ(CyclesOf(*graph, /*members=*/true, call), components);
      const Cycles cycles = CyclesOf(*graph, /*members=*/false, call);
      ASSERT_EQ(cycles.size(), components.size());
      for (size_t i = 0; i < cycles.size(); ++i) {
        ASSERT_EQ(cycles[i].at(0), components[i][0]);
        ExpectShortestCycle(cycles[i], seen);
      }
    }
  }
}

TEST(CyclesTest, LongOnesNeedNoStack) {
  constexpr uint64_t kLength = 100'000;
  Registry registry({});
  const auto graph = Create(registry, "g").value();
  reach::Batch batch;
  for (uint64_t v = 0; v < 2 * kLength; ++v)
    batch.InsertEdge(v, v / kLength * kLength + (v + 1) % kLength);
  ASSERT_THAT(Submit(*graph, batch).get(), IsOk());
  EXPECT_THAT(CyclesOf(*graph, /*members=*/false),
              testing::ElementsAre(testing::SizeIs(kLength), testing::SizeIs(kLength)));
}

TEST(AcyclicTest, JustTheBatchesThatLeaveACycleAreRefused) {
  spdlog::set_level(spdlog::level::off);
  auto* store = new FlakyStore(/*shared=*/false);
  Registry registry({.limits = {.snapshot_after = 400}}, std::unique_ptr<Store>(store));
  size_t refusals = 0;
  for (uint64_t seed = 0; seed < 6; ++seed) {
    RandomOperations random(seed, 8 + 4 * seed, 0);
    KindedModel model{.parallel_edges = true, .sources = {{"r", 0}}};
    EngineOptions options = OptionsFor("", true);
    options.acyclic = true;
    const auto graph = Create(registry, std::to_string(seed), options).value();
    for (int step = 0; step < 200 && !HasFailure(); ++step) {
      const reach::Batch batch = model.Draw(random, 1 + random.Below(6));
      KindedModel next = model;
      next.Apply(batch, 0);
      const bool is_sound = ComponentsOf(next.Stored()).empty();
      EXPECT_TRUE(step % 5 != 0 || WhatIf(*graph, batch).ok() == is_sound);
      const bool is_lost = is_sound && step % 23 == 0;
      if (is_lost) store->FailNext();
      const auto result = Submit(*graph, batch).get();
      EXPECT_EQ(result.ok(), is_sound && !is_lost);
      EXPECT_EQ(absl::IsFailedPrecondition(result.status()), !is_sound);
      refusals += is_sound ? 0 : 1;
      if (result.ok()) model = next;
      EXPECT_TRUE(KindedModelOf(ImageOf(*graph).value().value.image) == model);
    }
  }
  EXPECT_GT(refusals, 100);
}

TEST(AcyclicTest, ABatchIsJudgedByWhatItLeaves) {
  Limits limits;
  GraphState state({.acyclic = true}, {limits});
  ASSERT_THAT(state.Apply(Ops("+a b, +b c, Db c")), IsOk());
  EXPECT_THAT(state.Apply(Ops("+c a")),
              Fails(absl::StatusCode::kFailedPrecondition, R"("c" -> "a" -> "b" -> "c")"));
  EXPECT_THAT(state.Apply(Ops("+c a, +x x, -x x, -a b")), IsOk());
}

TEST(AcyclicTest, ALargeBatchIsSortedAnew) {
  Limits limits;
  GraphState state({.acyclic = true}, {limits});
  std::vector<uint64_t> order(5000);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937(1));
  reach::Batch chain;
  for (const uint64_t v : order) chain.InsertEdge(v, v + 1);
  reach::Batch ring = chain;
  ring.InsertEdge(4000, 3998);
  EXPECT_THAT(state.Apply(ring),
              Fails(absl::StatusCode::kFailedPrecondition, R"("4000" -> "3998")"));
  EXPECT_THAT(state.Apply(chain), IsOk());
  EXPECT_THAT(state.Apply(Ops("+5000 0")),
              Fails(absl::StatusCode::kFailedPrecondition, "(4981 more)"));
}

class DownTest : public testing::TestWithParam<std::string> {
 protected:
  Registry registry_{{}};
  const std::shared_ptr<HostedGraph> graph_ =
      Create(registry_, "g", OptionsFor(GetParam(), true)).value();
};

TEST_P(DownTest, ABackwardViewAndPairsAgreeWithTheModel) {
  const std::string sink = RandomOperations::Name(2);
  ASSERT_THAT(UpdateView(*graph_, {{.name = "to", .backward = true, .sources = {sink}}}), IsOk());
  RandomOperations random(3, 9, 0);
  KindedModel model{.parallel_edges = true, .sources = {{"r", 0}}, .added = {sink}};
  for (int step = 0; step < 150 && !HasFailure(); ++step) {
    reach::Batch batch = model.Draw(random, 4);
    if (batch.Count(reach::OperationKind::kDeleteVertex) > 0) continue;
    const Model::Edge pair(random.AnyVertex(), random.AnyVertex());
    batch.QueryPair(pair.first, pair.second);
    model.Apply(batch, 0);
    EXPECT_EQ(Submit(*graph_, batch).get()->reachable.at(0), model.Through().Leads(pair));

    const KindedModel turned = model.Reversed(sink);
    const Call call{.view = "to"};
    EXPECT_EQ(Pose(*graph_, ListQuestion(), call).get()->value.vertices.size(),
              turned.Through().Distances().size());
    auto causes = Pose(*graph_, CausesQuestion{pair.first}, call).get()->value.causes;
    for (auto& [vertex, head] : causes) {
      if (!head.empty()) std::swap(vertex, head);
    }
    EXPECT_EQ(SetOf(causes), turned.CausesOf(pair.first));
  }
}

TEST_P(DownTest, ManyCausesAndAHubGoBesideTheWriter) {
  constexpr uint64_t kRacks = 3000;
  reach::Batch batch = Ops("+r hub, +spare host");
  for (uint64_t v = 0; v < kRacks; ++v) {
    batch.InsertEdge("hub", v);
    batch.InsertEdge(v, "host");
    v % 2 == 0 ? batch.Down(v) : batch.Down("hub", v);
  }
  ASSERT_THAT(Submit(*graph_, batch).get(), IsOk());
  const auto found = Pose(*graph_, CausesQuestion{"host", /*with_ways=*/true}).get()->value;
  EXPECT_EQ(found.causes.size(), kRacks);
  EXPECT_EQ(found.ways.size(), kRacks);

  EXPECT_EQ(Answers(Apply(*graph_, "U2998, ?host, Dhub, ?host, Uhub, ?host")), "yny");
  const NeighborQuestion alive{"host", Direction::kBackward, {.size = 5}, /*reachable=*/true};
  EXPECT_THAT(Names(Pose(*graph_, alive).get()->value.page.vertices), testing::ElementsAre("2998"));
  Apply(*graph_, "Dhub");
  EXPECT_THAT(Pose(*graph_, CausesQuestion{"host"}).get()->value.causes,
              testing::ElementsAre(NamedMark{"hub"}));
}

INSTANTIATE_TEST_SUITE_P(All, DownTest, testing::ValuesIn(AlgorithmNames()), NameAfterSpec);

}  // namespace
}  // namespace reachd
