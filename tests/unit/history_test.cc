// Readers, what-ifs and a writer work on one graph at once, while its disk fails and it is dropped
// and made anew. Afterwards, all that anyone saw is held against the model of its revision.

#include <spdlog/spdlog.h>

#include <deque>
#include <functional>
#include <thread>

#include "tests/unit/flaky_store.h"
#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

constexpr uint64_t kVertices = 60;
constexpr size_t kEdges = 40;

// One incarnation of the graph.
struct Life {
  std::shared_ptr<HostedGraph> graph;
  std::atomic<uint64_t> acknowledged = 0;
  std::vector<Model> models = {{.parallel_edges = true, .sources = {"r"}}};  // By revision.
};

struct Sighting {
  uint64_t revision;
  std::function<void(const Model&)> check;
};
using Look = absl::StatusOr<Sighting>(HostedGraph&, RandomOperations&);

absl::StatusOr<Sighting> LookAtAnswers(HostedGraph& graph, RandomOperations& random) {
  reach::Batch batch;
  batch.options.report_unknown = true;
  for (uint64_t n = random.Below(2) == 0 ? 1 : 30; n > 0; --n) batch.Query(random.AnyVertex());
  ASSIGN_OR_RETURN(const reach::BatchResult result, Ask(graph, batch).get());
  return Sighting{result.revision, [=](const Model& model) {
                    const auto distances = model.Distances();
                    const auto vertices = model.Vertices();
                    for (uint32_t i = 0; i < batch.size(); ++i) {
                      const std::string vertex = batch.from(i).ToString();
                      EXPECT_EQ(result.reachable.at(i), distances.count(vertex));
                      EXPECT_NE(std::ranges::count(result.unknown, i), vertices.count(vertex));
                    }
                  }};
}

// It reads slowly, so that the graph moves on meanwhile.
absl::StatusOr<Sighting> LookAtWholeGraph(HostedGraph& graph, RandomOperations& random) {
  ASSIGN_OR_RETURN(const auto whole, ImageOf(graph));
  std::this_thread::sleep_for(std::chrono::microseconds(random.Below(3000)));
  return Sighting{whole.revision, [seen = ModelOf(whole.value.image)](const Model& model) {
                    EXPECT_EQ(seen.edges, model.edges);
                    EXPECT_EQ(seen.sources, model.sources);
                    EXPECT_EQ(seen.added, model.added);
                  }};
}

absl::StatusOr<Sighting> LookAtListing(HostedGraph& graph, RandomOperations& /*random*/) {
  ASSIGN_OR_RETURN(const auto list, Pose(graph, ListQuestion()).get());
  return Sighting{list.revision, [seen = Names(list.value.vertices)](const Model& model) {
                    std::multiset<std::string> expected;
                    for (const auto& [vertex, distance] : model.Distances())
                      expected.insert(vertex);
                    EXPECT_EQ(seen, expected);
                  }};
}

absl::StatusOr<Sighting> LookAtPath(HostedGraph& graph, RandomOperations& random) {
  const PathQuestion question{{random.AnyVertex(), random.AnyVertex()}, /*shortest=*/true};
  ASSIGN_OR_RETURN(const auto found, Pose(graph, question).get());
  return Sighting{found.revision,
                  [=](const Model& model) { ExpectPath(found.value.vertices, question, model); }};
}

absl::StatusOr<Sighting> LookAtWhatIf(HostedGraph& graph, RandomOperations& random) {
  reach::Batch batch;
  batch.DeleteVertex(random.AnyVertex());
  batch.InsertEdge(random.AnyVertex(), "new" + random.AnyVertex());
  batch.InsertEdge("r", random.AnyVertex());
  ASSIGN_OR_RETURN(const auto result, WhatIf(graph, batch));
  return Sighting{result.revision, [=](Model model) {
                    EXPECT_EQ(Spelled(result.value.changes), Spelled(*model.Apply(batch).changes));
                  }};
}

class HistoryTest : public testing::TestWithParam<std::tuple<std::string, bool>> {
 protected:
  HistoryTest() { spdlog::set_level(spdlog::level::off); }

  // Up to four batches are under way. After a failure it goes on from what was acknowledged.
  void Write(Life& life, RandomOperations& random, size_t revisions) {
    while (life.models.size() < revisions && !HasFailure()) {
      const Call stream;
      std::deque<std::pair<std::future<absl::StatusOr<reach::BatchResult>>, reach::Batch>> open;
      for (bool works = true; works || !open.empty(); open.pop_front()) {
        while (works && open.size() < 4) {
          reach::Batch batch;
          for (int i = 0; i < 6; ++i) random.AddUpdate(life.models.back(), batch);
          batch.AddSource("r");
          batch.InsertEdge("r", random.AnyVertex());
          open.emplace_back(Submit(*life.graph, batch, stream), batch);
        }
        if (random.Below(60) == 0) store_->FailNext();
        const absl::StatusOr<reach::BatchResult> result = open.front().first.get();
        works = works && result.ok() && life.models.size() < revisions;
        if (!result.ok()) continue;
        ASSERT_EQ(result->revision, life.models.size());
        life.acknowledged = result->revision;
        Model next = life.models.back();
        EXPECT_EQ(result->deleted, next.Apply(open.front().second).deleted);
        life.models.push_back(std::move(next));
      }
    }
  }

  // Until the graph is dropped.
  std::vector<Sighting> Read(const Life& life, Look& look, uint64_t seed) {
    constexpr size_t kMostKept = 300;
    RandomOperations random(seed, kVertices, kEdges);
    const std::string incarnation = life.graph->summary().incarnation;
    std::vector<Sighting> sightings;
    while (true) {
      const uint64_t acknowledged = life.acknowledged;
      absl::StatusOr<Sighting> sighting = look(*life.graph, random);
      if (absl::IsNotFound(sighting.status())) return sightings;
      if (!sighting.ok()) {
        EXPECT_THAT(sighting, Fails(absl::StatusCode::kUnavailable, "disk"));
        continue;
      }
      EXPECT_GE(sighting->revision, acknowledged);
      EXPECT_LE(sighting->revision, store_->DurableRevision(incarnation));
      if (sightings.size() < kMostKept) sightings.push_back(std::move(*sighting));
      std::this_thread::sleep_for(std::chrono::microseconds(random.Below(200)));
    }
  }

  FlakyStore* store_ = new FlakyStore(/*shared=*/std::get<bool>(GetParam()));
  Registry registry_{{.limits = {.snapshot_after = 300}}, std::unique_ptr<Store>(store_)};
};

TEST_P(HistoryTest, EveryoneSeesOneAcknowledgedRevisionThatIsRecentEnough) {
  size_t checked = 0;
  for (uint64_t seed = 0; seed < 2; ++seed) {
    Life life{Create(registry_, "g", OptionsFor(std::get<std::string>(GetParam()), true)).value()};
    std::vector<std::future<std::vector<Sighting>>> readers;
    for (Look* look : {LookAtAnswers, LookAtAnswers, LookAtWholeGraph, LookAtWholeGraph,
                       LookAtListing, LookAtPath, LookAtWhatIf}) {
      readers.push_back(std::async(std::launch::async, [&, look, own = 10 * seed + readers.size()] {
        return Read(life, *look, own);
      }));
    }
    RandomOperations random(seed, kVertices, kEdges);
    random.with_vertex_operations = true;
    Write(life, random, 250);
    EXPECT_THAT(Drop(registry_, "g"), IsOk());
    for (auto& reader : readers) {
      for (const Sighting& sighting : reader.get()) {
        if (!HasFailure()) sighting.check(life.models.at(sighting.revision));
        ++checked;
      }
    }
  }
  EXPECT_GT(checked, 20);
  EXPECT_GT(store_->snapshots(), 0);
}

INSTANTIATE_TEST_SUITE_P(All, HistoryTest,
                         testing::Combine(testing::Values("local", "ses", "lbfs"),
                                          testing::Bool()));

}  // namespace
}  // namespace reachd
