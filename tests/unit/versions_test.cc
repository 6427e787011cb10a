// What versions show while the graph moves on, and what they cost.

#include <deque>

#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

using reach::OperationKind;

reach::Batch Star(uint64_t first, uint64_t count, OperationKind kind) {
  reach::Batch batch;
  for (uint64_t v = first; v < first + count; ++v) batch.Add(kind, "hub", "v" + std::to_string(v));
  return batch;
}

GraphImage ImageOf(Engine& engine) {
  return GraphImage::Of(engine, engine.main_view(), {.forward = true});
}

size_t CountEdges(const GraphImage& image) {
  size_t edges = 0;
  for (GraphReader reader(image, false); !reader.is_done();)
    edges += reader.Next().value().tails.size();
  return edges;
}

TEST(VersionTest, EachShowsItsOwnMomentWhileOthersComeAndGo) {
  Engine engine(OptionsFor("local", /*parallel_edges=*/true));
  Model model{.parallel_edges = true};
  RandomOperations random(9, 900, 60);
  random.with_vertex_operations = true;
  std::vector<std::unique_ptr<std::pair<GraphImage, Model>>> held;
  for (int step = 0; step < 120; ++step) {
    reach::Batch batch;
    for (int i = 0; i < 8; ++i) random.AddUpdate(model, batch);
    // A hub grows to several pieces, and shrinks again.
    for (int i = 0; i < 60; ++i)
      batch.Add(step % 60 < 20 ? OperationKind::kInsertEdge : OperationKind::kDeleteEdge, "hub",
                random.AnyVertex());
    if (step % 60 == 45) batch.DeleteVertex("hub");
    if (step % 5 == 0) Try(engine, Ops("vhub, +hub new"));
    model.Apply(batch);
    engine.Apply(batch);
    const auto other = engine.TakeVersion({.backward = step % 2 == 0});
    held.push_back(std::make_unique<std::pair<GraphImage, Model>>(ImageOf(engine), model));
    engine.DoChores();
    if (held.size() < 6) continue;
    const auto chosen = held.begin() + static_cast<ptrdiff_t>(random.Below(held.size()));
    const Model seen = ModelOf((*chosen)->first);
    ASSERT_EQ(seen.edges, (*chosen)->second.edges) << step;
    ASSERT_EQ(seen.sources, (*chosen)->second.sources) << step;
    held.erase(chosen);
  }
}

TEST(VersionTest, AReaderIsNotDisturbedHalfwayThroughAHub) {
  Engine engine(OptionsFor("local"));
  engine.Apply(Star(0, 20'000, OperationKind::kInsertEdge));
  const GraphImage image = ImageOf(engine);
  GraphReader reader(image, /*with_vertices=*/false);
  std::set<std::string> heads;
  for (uint64_t round = 0; !reader.is_done(); ++round) {
    for (const std::string& head : Names(reader.Next().value().heads))
      EXPECT_TRUE(heads.insert(head).second);
    engine.Apply(Star(3000 * round, 3000, OperationKind::kDeleteEdge));
    engine.Apply(Star(20'000 + 3000 * round, 3000, OperationKind::kInsertEdge));
  }
  EXPECT_EQ(heads.size(), 20'000);
  for (const std::string& head : heads) ASSERT_LT(std::stoi(head.substr(1)), 20'000);
  EXPECT_LT(engine.graph().slots().size(), 25'000)
      << "the reader keeps slots from being used again";
}

TEST(VersionTest, ManyShareAHubAndLeaveNothingBehind) {
  constexpr size_t kLeaves = 100'000;
  EngineOptions options = OptionsFor("local");
  int wakes = 0;
  options.wake = [&wakes] { ++wakes; };
  Engine engine(options);
  engine.Apply(Star(0, kLeaves, OperationKind::kInsertEdge));
  std::deque<GraphImage> images;
  for (uint64_t i = 0; i < 200; ++i) {
    images.push_back(ImageOf(engine));
    engine.Apply(Star(i, 1, OperationKind::kDeleteEdge));
  }
  EXPECT_LT(engine.shared().saved.bytes(), 200 * 2200);
  engine.Apply(Ops("vhub"));
  EXPECT_LT(engine.shared().saved.bytes(), 64 * kLeaves);
  EXPECT_EQ(CountEdges(images[150]), kLeaves - 150);
  images.clear();
  EXPECT_EQ(wakes, 1);
  while (engine.DoChores()) {
  }
  EXPECT_EQ(options.commons->reads.bytes(), 0);
}

TEST(VersionTest, AStalledOneDoesNotKeepWhatWasSavedForLaterOnes) {
  Engine engine(OptionsFor("local"));
  const GraphImage stalled = ImageOf(engine);
  for (int round = 0; round < 2000; ++round) {
    const GraphImage brief = ImageOf(engine);
    engine.Apply(Ops(round % 2 == 0 ? "+a b" : "-a b"));
    engine.DoChores();
  }
  EXPECT_LT(engine.shared().saved.bytes(), 2000);
}

TEST(VersionTest, ALargeOneEndsWhenMemoryIsShortUnlessItIsASnapshot) {
  Limits limits;
  GraphState state({}, {limits});
  ASSERT_THAT(state.Apply(Star(0, 100'000, OperationKind::kInsertEdge)), IsOk());
  const GraphImage image = ImageOf(state.engine());
  const Snapshot snapshot = state.TakeSnapshot();
  ASSERT_THAT(state.Apply(Star(0, 5000, OperationKind::kDeleteEdge)), IsOk());
  const GraphImage recent = ImageOf(state.engine());
  limits.max_memory = 1;
  state.DoChores();
  EXPECT_THAT(GraphReader(image, true).NextBatch(),
              Fails(absl::StatusCode::kResourceExhausted, "--max-memory"));
  EXPECT_EQ(CountEdges(recent), 95'000);
  size_t edges = 0;
  while (const size_t more = snapshot.next_batch().size()) edges += more;
  EXPECT_EQ(edges, 100'000);
}

}  // namespace
}  // namespace reachd
