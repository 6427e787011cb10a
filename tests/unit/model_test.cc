#include "tests/unit/model.h"

#include "tests/unit/support.h"

namespace reachd {
namespace {

std::vector<std::string> Specs() {
  std::vector<std::string> specs = AlgorithmNames();
  for (const char* parameters : {"ratio=0", "ratio=1", "reverse=true,ratio=1",
                                 "forward=false,ratio=1", "reverse=true,forward=false,ratio=inf"}) {
    specs.push_back(std::string("si:") + parameters);
  }
  for (const std::string name : {"es:", "mes:", "ses:"}) {
    for (const char* parameters :
         {"beta=inf,ratio=inf", "beta=1,ratio=inf", "beta=100,ratio=1", "ratio=0"}) {
      specs.push_back(name + parameters);
    }
  }
  return specs;
}

// An engine and the model that it must agree with.
class Twins {
 public:
  Twins(const std::string& spec, uint64_t seed)
      : model{.parallel_edges = seed % 2 == 1}, engine(OptionsFor(spec, model.parallel_edges)) {
    for (uint64_t i = 0; i <= seed % 3 / 2; ++i) {
      model.sources.insert(RandomOperations::Name(i));
      engine.AddSource(RandomOperations::Name(i));
    }
  }

  void Apply(reach::Batch batch) {
    batch.options.report_changes =
        engine.main_view().algorithm->keeps_tree() || engine.tracks_changes();
    const reach::BatchResult expected = model.Apply(batch);
    const reach::BatchResult actual = engine.Apply(batch);
    ASSERT_EQ(Answers(actual), Answers(expected));
    ASSERT_EQ(actual.inserted, expected.inserted);
    ASSERT_EQ(actual.deleted, expected.deleted);
    ASSERT_EQ(actual.no_ops, expected.no_ops);
    if (actual.changes != nullptr) {
      ASSERT_EQ(Spelled(*actual.changes), Spelled(*expected.changes));
    }
  }

  void ReplaceView(const ViewDefinition& view) {
    if (const View* old = engine.FindView(view.name)) engine.DropView(*old);
    engine.AddView(view);
    model.views[view.name] = {{view.sources.begin(), view.sources.end()}, view.backward};
  }

  void ApplyAndCheckViews(const reach::Batch& batch) {
    const Model before = model;
    ASSERT_NO_FATAL_FAILURE(Apply(batch));
    const std::vector<ViewChanges> changed = engine.TakeChanges().value();
    for (const auto& view : engine.views()) {
      const Model seen = model.Through(view->name);
      const auto found = std::ranges::find(changed, view->id, &ViewChanges::view);
      ASSERT_EQ(found == changed.end() ? "" : Spelled(*found->changes),
                Spelled(*seen.ChangesSince(before.Through(view->name).Distances())));
      ASSERT_EQ(view->CountReachable(), seen.Distances().size());
    }
    ASSERT_EQ(engine.vertex_count(), model.Vertices().size());
  }

  void CheckEveryVertex() {
    const auto distances = model.Distances();
    reach::Batch queries;
    std::string expected;
    for (const std::string& vertex : model.Vertices()) {
      queries.Query(vertex);
      expected += distances.contains(vertex) ? 'y' : 'n';
    }
    ASSERT_EQ(Answers(engine.Apply(queries)), expected);
    ASSERT_EQ(engine.vertex_count(), queries.size());
    ASSERT_EQ(engine.edge_count(), model.edges.size());
    ASSERT_EQ(engine.main_view().CountReachable(), distances.size());
    for (const auto& [vertex, distance] : distances)
      CheckTree(engine.names().Find(vertex), distance);
  }

  // The invariants of the algorithms that keep a tree, and of those that keep levels.
  void CheckTree(VertexId v, uint32_t distance) {
    const Algorithm& algorithm = *engine.main_view().algorithm;
    const Origin origin = engine.main_view().origin;
    if (!algorithm.Parent(v)) return;
    uint32_t depth = 0;
    for (VertexId x = v; x != origin.root;) {
      const VertexId parent = algorithm.Parent(x).value_or(kNoVertex);
      ASSERT_TRUE(parent == origin.root ? engine.graph().IsSource(origin, x)
                                        : engine.graph().HasEdge({parent, x}));
      ASSERT_LE(++depth, engine.vertex_count()) << "the parents form a cycle";
      x = parent;
    }
    if (const auto level = algorithm.Level(v)) {
      ASSERT_EQ(*level, distance + 1);  // The root is one above the sources.
      ASSERT_EQ(*level, depth);
    }
  }

  Model model;
  Engine engine;
};

class ModelTest : public testing::TestWithParam<std::string> {};

TEST_P(ModelTest, AgreesAfterEveryUpdate) {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(seed);
    Twins twins(GetParam(), seed);
    RandomOperations random(seed, 4 + 4 * seed, 6 + 7 * seed);
    random.with_vertex_operations = seed % 3 == 0;
    for (int step = 0; step < 300; ++step) {
      reach::Batch batch;
      random.AddUpdate(twins.model, batch);
      ASSERT_NO_FATAL_FAILURE(twins.Apply(batch));
      ASSERT_NO_FATAL_FAILURE(twins.CheckEveryVertex());
    }
  }
}

// A query refreshes the lazy caches, so here they are left to go stale.
TEST_P(ModelTest, AgreesWhenAskedRarely) {
  for (uint64_t seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(seed);
    Twins twins(GetParam(), seed);
    RandomOperations random(seed, 10 + 18 * seed, 16 + 32 * seed);
    random.with_vertex_operations = seed % 3 == 1;
    for (int step = 0; step < 250; ++step) {
      reach::Batch batch;
      for (uint64_t i = random.Below(12); i > 0; --i) {
        random.AddUpdate(twins.model, batch);
        if (random.Below(3 + 2 * seed) == 0) batch.Query(random.AnyVertex());
      }
      ASSERT_NO_FATAL_FAILURE(twins.Apply(batch));
    }
    ASSERT_NO_FATAL_FAILURE(twins.CheckEveryVertex());
  }
}

TEST_P(ModelTest, EachViewGainsAndLosesWhatItsOwnGraphWould) {
  for (uint64_t seed = 0; seed < 3; ++seed) {
    SCOPED_TRACE(seed);
    Twins twins(GetParam(), seed);
    twins.engine.TrackChanges();
    RandomOperations random(seed, 8 + 10 * seed, 12 + 20 * seed);
    random.with_vertex_operations = true;
    for (uint64_t step = 1; step <= 150; ++step) {
      if (step % 10 == 1)
        twins.ReplaceView({std::to_string(step % 3),
                           step,
                           step % 20 > 10,
                           {random.AnyVertex(), random.AnyVertex()}});
      reach::Batch batch;
      for (uint64_t i = random.Below(6); i > 0; --i) random.AddUpdate(twins.model, batch);
      if (step % 4 == 0) {
        batch.options.view = step % 8 == 0 ? "1" : "";
        Try(twins.engine, batch);
      } else if (step % 7 == 0) {
        ASSERT_THAT(Transaction(twins.engine, batch, Transaction::kTentative).Run(), IsOk());
      } else {
        ASSERT_NO_FATAL_FAILURE(twins.ApplyAndCheckViews(batch));
      }
    }
    ASSERT_NO_FATAL_FAILURE(twins.CheckEveryVertex());
  }
}

TEST(ManyViewsTest, EachIsToldOfWhatConcernsIt) {
  Twins twins("local", 0);
  RandomOperations random(1, 30, 45);
  random.with_vertex_operations = true;
  for (uint64_t step = 1; step <= 200; ++step) {
    if (step % 2 == 1 || step > 150) {
      twins.ReplaceView({std::to_string(step % kMostViews + step / 64 % 2),
                         step,
                         random.Below(2) == 0,
                         {random.AnyVertex()}});
    }
    reach::Batch batch;
    for (int i = 0; i < 4; ++i) random.AddUpdate(twins.model, batch);
    ASSERT_NO_FATAL_FAILURE(twins.ApplyAndCheckViews(batch));
  }
  EXPECT_GT(twins.engine.views().size(), 3 * ParentTags::kGroup);
}

INSTANTIATE_TEST_SUITE_P(All, ModelTest, testing::ValuesIn(Specs()), NameAfterSpec);

}  // namespace
}  // namespace reachd
