// Kinds, filters, expiry and marks against their model, on a store that takes snapshots and fails.

#include "tests/unit/kinded_model.h"

#include <spdlog/spdlog.h>

#include "server/questions/causes.h"
#include "server/questions/impact.h"
#include "server/questions/kind_list.h"
#include "server/questions/neighbors.h"
#include "server/questions/pair.h"
#include "tests/unit/flaky_store.h"
#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

using reach::KindFilter;

class KindedModelTest : public testing::TestWithParam<std::string> {
 protected:
  KindedModelTest() { spdlog::set_level(spdlog::level::off); }

  void Start(uint64_t seed) {
    // What runs out in it would use up a failure that is meant for the next.
    if (graph_ != nullptr) {
      ASSERT_THAT(Drop(registry_, graph_->name()), IsOk());
    }
    random_ = RandomOperations(seed, 12, 0);
    model_ = {.parallel_edges = seed == 1, .sources = {{"r", 0}}};
    graph_ = Create(registry_, std::to_string(seed), OptionsFor(GetParam(), model_.parallel_edges))
                 .value();
    for (const auto& [name, filter] : views_) {
      ASSERT_THAT(UpdateView(*graph_, {{.name = name, .filter = filter, .follows_graph = true}}),
                  IsOk());
    }
  }

  void Write(const reach::Batch& batch) {
    const reach::BatchResult actual = Submit(*graph_, batch).get().value();
    const reach::BatchResult expected = model_.Apply(batch, clock_.now());
    EXPECT_EQ(std::tie(actual.inserted, actual.deleted, actual.no_ops),
              std::tie(expected.inserted, expected.deleted, expected.no_ops));
  }

  void Refuse(reach::Batch batch) {
    for (uint64_t v = 0; v < 100; ++v) batch.AddVertex(1000 + v);
    EXPECT_THAT(Submit(*graph_, batch).get(),
                Fails(absl::StatusCode::kResourceExhausted, "--max-vertices"));
  }

  void Lose(const reach::Batch& batch) {
    store_->FailNext();
    EXPECT_FALSE(Submit(*graph_, batch).get().ok());
    model_.Expire(clock_.Advance(1000));  // The graph is loaded again, and must catch up first.
  }

  void TryOut(reach::Batch batch) {
    const auto& [name, filter] =
        *std::next(views_.begin(), static_cast<ptrdiff_t>(random_.Below(2)));
    const Model::Edge pair(random_.AnyVertex(), random_.AnyVertex());
    batch.QueryPair(pair.first, pair.second);
    batch.options.view = name;
    KindedModel tried = model_;
    tried.Apply(batch, clock_.now());
    const auto answer = WhatIf(*graph_, batch).value().value;
    EXPECT_EQ(Spelled(answer.changes),
              Spelled(*tried.Through(filter).ChangesSince(model_.Through(filter).Distances())));
    EXPECT_EQ(answer.reachable.at(0), tried.Through(filter).Leads(pair));
  }

  void Wait() {
    model_.Expire(clock_.Advance(1000));
    const auto has_deadline = [](const auto& entry) { return entry.second != 0; };
    const uint64_t left = std::ranges::count_if(model_.shares, has_deadline) +
                          std::ranges::count_if(model_.sources, has_deadline);
    do Apply(*graph_, "");
    while (graph_->summary().deadlines > left);
  }

  void CheckViews() {
    for (const auto& [name, filter] : views_) {
      const auto distances = model_.Through(filter).Distances();
      reach::Batch queries;
      queries.options.view = name;
      std::string expected;
      for (uint64_t v = 0; v < 12; ++v) {
        queries.Query(RandomOperations::Name(v));
        expected += distances.contains(RandomOperations::Name(v)) ? 'y' : 'n';
      }
      EXPECT_EQ(Answers(Ask(*graph_, queries).get().value()), expected) << name;
      EXPECT_EQ(SetOf(Pose(*graph_, CausesQuestion(), {.view = name}).get()->value.causes),
                model_.Causes(filter));
    }
    EXPECT_EQ(graph_->summary().edges, model_.Stored().edges.size());
    EXPECT_EQ(graph_->summary().vertices, model_.Stored().Vertices().size());
    EXPECT_EQ(graph_->summary().down, model_.down.size());
  }

  void CheckQuestions(const KindFilter& filter) {
    const Call call{.filter = filter};
    const Model seen = model_.Through(filter);
    const std::string v = random_.AnyVertex();
    EXPECT_EQ(Pose(*graph_, ListQuestion(), call).get()->value.vertices.size(),
              seen.Distances().size());
    EXPECT_EQ(Pose(*graph_, PairQuestion{{std::nullopt, v}}, call).get()->value.reachable,
              seen.Distances().contains(v));
    const PathQuestion path{{random_.AnyVertex(), v}, /*shortest=*/true, /*with_kinds=*/true};
    EXPECT_EQ(Pose(*graph_, PairQuestion{path.ends}, call).get()->value.reachable,
              seen.Leads({*path.ends.from, v}));
    const auto found = Pose(*graph_, path, call).get().value().value;
    ExpectPath(found.vertices, path, seen);
    for (size_t i = 1; i < found.vertices.size(); ++i) {
      const NamedShare& share = found.kinds.at(i).at(0);
      EXPECT_EQ(model_.shares.count(
                    {found.vertices[i - 1].ToString(), found.vertices[i].ToString(), share.kind}),
                share.copies);
    }

    EXPECT_EQ(SetOf(Pose(*graph_, CausesQuestion{v}, call).get()->value.causes),
              model_.CausesOf(v, filter));
    std::set<Model::Edge> down = model_.down;
    std::erase_if(down, [edges = model_.Stored(filter).edges](const Model::Edge& mark) {
      return !mark.second.empty() && !edges.contains(mark);
    });
    EXPECT_EQ(SetOf(Pose(*graph_, DownQuestion(), call).get()->value), down);

    Model without = seen;
    without.Apply(Ops("v" + v));
    EXPECT_EQ(Pose(*graph_, ImpactQuestion{{v}, 1}, call).get()->value.at(0).lost,
              seen.Distances().size() - without.Distances().size());

    const auto around = Pose(*graph_, NeighborQuestion{v, Direction::kBackward, {.size = 99}}, call)
                            .get()
                            .value()
                            .value;
    std::multiset<KindedModel::Key> listed;
    std::multiset<KindedModel::Key> expected;
    for (size_t i = 0; i < around.kinds.size(); ++i) {
      for (const NamedShare& share : around.kinds[i])
        std::fill_n(std::inserter(listed, listed.end()), share.copies,
                    KindedModel::Key(around.page.vertices[i].ToString(), v, share.kind));
    }
    for (const auto& [key, deadline] : model_.shares) {
      if (std::get<1>(key) == v && filter.Admits(std::get<2>(key))) expected.insert(key);
    }
    EXPECT_EQ(listed, expected);
    EXPECT_EQ(around.total.value_or(around.page.total), around.kinds.size());
  }

  const std::map<std::string, KindFilter> views_ = {{"only", {.only = {"a", "z"}}},
                                                    {"without", {.without = {"a"}}}};
  TestClock clock_;
  FlakyStore* store_ = new FlakyStore(/*shared=*/false);
  Registry registry_{
      {.limits = {.max_vertices = 50, .snapshot_after = 400, .clock = clock_.AsFunction()}},
      std::unique_ptr<Store>(store_)};
  RandomOperations random_{0, 1, 0};
  KindedModel model_;
  std::shared_ptr<HostedGraph> graph_;
};

TEST_P(KindedModelTest, EveryoneAgreesWithIt) {
  for (uint64_t seed = 0; seed < 2; ++seed) {
    Start(seed);
    for (int step = 0; step < 90 && !HasFailure(); ++step) {
      SCOPED_TRACE(fmt::format("seed {}, step {}", seed, step));
      const KindedModel before = model_;
      const auto old = ImageOf(*graph_).value();
      const reach::Batch batch = model_.Draw(random_, 5);
      if (step % 6 == 0) TryOut(batch);
      if (step % 6 == 1) Refuse(batch);
      step % 17 == 16 ? Lose(batch) : Write(batch);
      if (step % 10 == 9) Wait();
      CheckViews();
      CheckQuestions(step % 2 == 0 ? KindFilter{.only = {"default", "b"}}
                                   : KindFilter{.without = {"b"}});
      if (step % 3 == 0) CheckQuestions({});
      EXPECT_TRUE(KindedModelOf(old.value.image) == before);
    }
    uint64_t shares = 0;
    for (const auto kinds = Pose(*graph_, KindListQuestion()).get();
         const auto& count : kinds->value)
      shares += count.edges;
    EXPECT_EQ(shares, model_.shares.size());
  }
  EXPECT_GT(store_->snapshots(), 0);
}

INSTANTIATE_TEST_SUITE_P(All, KindedModelTest, testing::ValuesIn(AlgorithmNames()), NameAfterSpec);

}  // namespace
}  // namespace reachd
