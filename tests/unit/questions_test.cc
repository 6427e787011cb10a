// Every question, of the main view and of others, against brute force on the model.

#include "server/questions/chokepoints.h"
#include "server/questions/impact.h"
#include "server/questions/impact_tree.h"
#include "server/questions/name_search.h"
#include "server/questions/neighbors.h"
#include "server/questions/routes.h"
#include "server/questions/traversal.h"
#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

Model From(Model model, const std::optional<std::string>& start) {
  if (start)
    model.sources = model.Vertices().contains(*start) ? std::set{*start} : std::set<std::string>();
  return model;
}

std::multiset<std::string> LostWithout(Model model, const std::string& vertex) {
  reach::Batch batch;
  batch.DeleteVertex(vertex);
  return Names(model.Apply(batch).changes->lost);
}

std::vector<std::string> InOrder(const reach::VertexList& list) {
  std::vector<std::string> names(list.size());
  for (size_t i = 0; i < list.size(); ++i) names[i] = list[i].ToString();
  return names;
}

class QuestionsTest : public testing::TestWithParam<std::string> {
 protected:
  // Each step also has a batch that is undone, and a view that comes or goes. `check` runs for each
  // view, with `seen_` as its model.
  template <typename Check>
  void AfterEachBatch(Check check) {
    random_.with_vertex_operations = true;
    for (int step = 0; step < 20 && !HasFailure(); ++step) {
      reach::Batch batch = Ops("Sr");
      for (int i = 0; i < 12; ++i) random_.AddUpdate(model_, batch);
      batch.InsertEdge("r", random_.AnyVertex());
      model_.Apply(batch);
      ASSERT_THAT(Submit(*graph_, batch).get(), IsOk());
      ForEachView(check);
      ASSERT_THAT(WhatIf(*graph_, Ops("+r fresh, +fresh 0, v3, v" + random_.AnyVertex())), IsOk());
      ToggleView(random_.Below(2) == 0 ? "a" : "b");
      ForEachView(check);
    }
  }

  template <typename Check>
  void ForEachView(Check check) {
    for (const char* name : {"", "a", "b"}) {
      call_.view = name;
      if (!call_.view.empty() && !model_.views.contains(name)) continue;
      is_backward_ = !call_.view.empty() && model_.views[name].backward;
      seen_ = model_.Through(name);
      check();
    }
  }

  void ToggleView(const std::string& name) {
    if (model_.views.contains(name) && random_.Below(3) > 0) return;
    ViewUpdate update{{.name = name, .backward = random_.Below(2) == 0},
                      /*drops=*/model_.views.erase(name) > 0};
    if (!update.drops) {
      update.view.sources = {random_.AnyVertex(), random_.AnyVertex()};
      model_.views[name] = {{update.view.sources.begin(), update.view.sources.end()},
                            update.view.backward};
    }
    ASSERT_THAT(UpdateView(*graph_, update), IsOk());
  }

  template <typename Question>
  auto Ask(const Question& question) {
    return Pose(*graph_, question, call_).get().value().value;
  }

  std::optional<std::string> AnyStart() {
    return !call_.view.empty() || random_.Below(3) == 0 ? std::nullopt
                                                        : std::optional(random_.AnyVertex());
  }

  Registry registry_{{}};
  std::shared_ptr<HostedGraph> graph_ =
      Create(registry_, "g", OptionsFor(GetParam(), true)).value();
  Model model_{.parallel_edges = true, .sources = {"r"}};
  RandomOperations random_{std::hash<std::string>()(GetParam()), 24, 40};
  Call call_;
  Model seen_;
  bool is_backward_ = false;
};

TEST_P(QuestionsTest, ListingsAndQueriesHaveWhatIsReached) {
  AfterEachBatch([this] {
    const auto distances = seen_.Distances();
    std::array<std::multiset<std::string>, 2> expected;
    reach::Batch queries;
    queries.options.view = call_.view;
    for (const std::string& vertex : model_.Vertices()) {
      expected[distances.contains(vertex) ? 1 : 0].insert(vertex);
      queries.Query(vertex);
    }
    EXPECT_EQ(Names(Ask(ListQuestion{Listing::kUnreachable}).vertices), expected[0]);
    EXPECT_EQ(Names(Ask(ListQuestion{Listing::kReachable}).vertices), expected[1]);
    EXPECT_EQ(Answers(reachd::Ask(*graph_, queries).get().value()), Answers(seen_.Apply(queries)));
  });
}

TEST_P(QuestionsTest, APathLeadsFromASource) {
  AfterEachBatch([this] {
    const PathQuestion question{{AnyStart(), random_.AnyVertex()}, random_.Below(2) == 0};
    ExpectPath(Ask(question).vertices, question, seen_);
  });
}

TEST_P(QuestionsTest, AWhatIfTellsWhatTheViewWouldGainAndLose) {
  AfterEachBatch([this] {
    reach::Batch batch;
    for (int i = 0; i < 6; ++i) random_.AddUpdate(model_, batch);
    batch.options.view = call_.view;
    Model after = model_;
    after.Apply(batch);
    EXPECT_EQ(Spelled(WhatIf(*graph_, batch)->value.changes),
              Spelled(*after.Through(call_.view).ChangesSince(seen_.Distances())));
  });
}

TEST_P(QuestionsTest, RoutesAreTheEdgesBetweenBothEnds) {
  AfterEachBatch([this] {
    const PathEnds question{.from = AnyStart(), .to = random_.AnyVertex()};
    const auto below = From(seen_, question.from).Distances();
    const auto above = From(seen_.Reversed(), question.to).Distances();
    std::multiset<Model::Edge> expected = model_.edges;
    std::erase_if(expected, [&](Model::Edge edge) {
      if (is_backward_) std::swap(edge.first, edge.second);
      return !below.contains(edge.first) || !above.contains(edge.second);
    });
    EXPECT_EQ(ModelOf(Ask(RoutesQuestion{question}).image).edges, expected);
  });
}

TEST_P(QuestionsTest, ATraversalListsTheNearestFirst) {
  AfterEachBatch([this] {
    const auto start = AnyStart();
    const bool backward = start && random_.Below(2) == 0;
    const uint64_t depth = random_.Below(2) == 0 ? UINT64_MAX : random_.Below(4);
    auto distances = From(backward ? seen_.Reversed() : seen_, start).Distances();
    std::erase_if(distances, [depth](const auto& entry) { return entry.second > depth; });
    const reach::VertexList found =
        Ask(TraversalQuestion{start, backward ? Direction::kBackward : Direction::kForward, depth})
            .vertices;
    ASSERT_EQ(found.size(), distances.size());
    std::vector<uint32_t> order;
    for (size_t i = 0; i < found.size(); ++i)
      order.push_back(distances.extract(found[i].ToString()).mapped());
    EXPECT_TRUE(std::ranges::is_sorted(order));
  });
}

TEST_P(QuestionsTest, ImpactsAndChokepointsAreWhatADeletionLoses) {
  AfterEachBatch([this] {
    const std::string target = random_.AnyVertex();
    std::vector<std::pair<int64_t, std::string>> expected;
    std::vector<std::string> chokepoints;
    for (const auto& [vertex, distance] : seen_.Distances())
      expected.emplace_back(-std::ssize(LostWithout(seen_, vertex)), vertex);
    std::ranges::sort(expected);
    for (const auto& [count, vertex] : expected) {
      if (vertex != target && LostWithout(seen_, vertex).contains(target))
        chokepoints.push_back(vertex);
    }
    // The first time it is found by searches, if they are few, and the second time in the tree.
    const auto searched = Ask(ChokepointsQuestion{target});
    const uint64_t top = 1 + random_.Below(30);
    expected.resize(std::min<size_t>(expected.size(), top));
    std::vector<std::pair<int64_t, std::string>> actual;
    for (const auto& impact : Ask(ImpactQuestion{.top = top}))
      actual.emplace_back(-static_cast<int64_t>(impact.lost), impact.vertex);
    EXPECT_EQ(actual, expected);
    const auto found = Ask(ChokepointsQuestion{target});
    EXPECT_EQ(found.reachable, seen_.Distances().contains(target));
    EXPECT_EQ(searched.reachable, found.reachable);
    EXPECT_EQ(InOrder(found.vertices), chokepoints);
    EXPECT_EQ(InOrder(searched.vertices), chokepoints);
  });
}

TEST_P(QuestionsTest, TheImpactTreeHasEachVertexUnderItsNearestChokepoint) {
  AfterEachBatch([this] {
    const auto tree = Ask(ImpactTreeQuestion{.depth = 30, .width = 30});
    ASSERT_EQ(tree.nodes.size(), 1 + seen_.Distances().size());
    std::vector<uint64_t> below(tree.nodes.size());
    for (const auto& node : std::span(tree.nodes).subspan(1)) {
      EXPECT_EQ(node.lost, LostWithout(seen_, node.vertex).size());
      EXPECT_TRUE(node.parent == 0 ||
                  LostWithout(seen_, tree.nodes[node.parent].vertex).contains(node.vertex));
      below[node.parent] += node.lost;
    }
    for (size_t i = 0; i < below.size(); ++i) EXPECT_EQ(tree.nodes[i].lost, below[i] + (i > 0));
  });
}

TEST_P(QuestionsTest, PagesHaveEachMatchAndEachNeighborOnce) {
  AfterEachBatch([this] {
    NameQuestion names{random_.Below(2) == 0 ? "V1" : "3", {.size = 1 + random_.Below(3)}};
    std::multiset<std::string> matches;
    for (const std::string& vertex : model_.Vertices()) {
      if (vertex.find(absl::AsciiStrToLower(names.text)) != vertex.npos) matches.insert(vertex);
    }
    std::multiset<std::string> found;
    do {
      const auto page = Ask(names);
      found.merge(Names(page.vertices));
      names.page.token = page.next_token;
    } while (!names.page.token.empty());
    EXPECT_EQ(found, matches);

    NeighborQuestion around{random_.AnyVertex(), Direction::kBackward, names.page};
    std::multiset<Model::Edge> expected = model_.edges;
    std::erase_if(expected, [&](const Model::Edge& edge) { return edge.second != around.vertex; });
    std::multiset<Model::Edge> edges;
    do {
      const auto part = Ask(around);
      for (size_t i = 0; i < part.kinds.size(); ++i) {
        for (uint64_t copy = 0; copy < part.kinds[i].at(0).copies; ++copy)
          edges.emplace(part.page.vertices[i].ToString(), around.vertex);
      }
      around.page.token = part.page.next_token;
    } while (!around.page.token.empty());
    EXPECT_EQ(edges, expected);
  });
}

INSTANTIATE_TEST_SUITE_P(All, QuestionsTest, testing::ValuesIn(AlgorithmNames()), NameAfterSpec);

// Each page is asked of `engines` in turn. They have the same hub, in different slots.
TEST(PagingTest, GoesOnAfterAnyChangeAndOnAnyServerWithoutScanningAgain) {
  constexpr uint64_t kLeaves = 3000;
  std::array<Engine, 2> engines{Engine(OptionsFor("")), Engine(OptionsFor(""))};
  for (uint64_t v = 0; v < kLeaves; ++v) {
    engines[0].Apply(Ops("+hub " + RandomOperations::Name(v)));
    engines[1].Apply(Ops("+hub " + RandomOperations::Name(kLeaves - 1 - v)));
  }
  GraphSummary summary{.name = "g", .incarnation = "one"};
  std::array<Leftovers, 2> leftovers;
  NeighborQuestion question{"hub", Direction::kForward, {.size = 100}};
  std::multiset<std::string> seen;
  int scans = 0;
  do {
    const size_t which = summary.revision++ / 4 % 2;
    Asking asking{engines[which], engines[which].main_view(), summary, leftovers[which]};
    auto begun = question.Begin(asking).value();
    auto* scan = std::get_if<1>(&begun);
    scans += scan != nullptr ? 1 : 0;
    const auto answer = scan != nullptr ? scan->run(scan->walker).value() : std::get<0>(begun);
    seen.merge(Names(answer.page.vertices));
    question.page.token = answer.page.next_token;
    for (Engine& engine : engines)
      engine.Apply(Ops("-hub v2999, v" + answer.page.vertices[0].ToString()));
    if (summary.revision != 2) continue;
    const GraphSummary replaced{.name = "g", .incarnation = "two"};
    Asking other{engines[0], engines[0].main_view(), replaced, leftovers[0]};
    EXPECT_THAT(question.Begin(other), Fails(absl::StatusCode::kFailedPrecondition, "replaced"));
  } while (!question.page.token.empty());
  for (uint64_t v = 0; v < kLeaves; ++v)
    ASSERT_EQ(seen.count(RandomOperations::Name(v)), v == 2999 ? 0 : 1) << v;
  EXPECT_EQ(scans, 3);
}

// The chain would overflow a recursion, and the fan at its end makes some algorithms quadratic.
TEST(DominatorsTest, ALongChainWithAFanIsBuiltOnceAndCanBeInterrupted) {
  constexpr uint64_t kLength = 200'000;
  Engine engine(OptionsFor("local"));
  reach::Batch batch = Ops("S0");
  for (uint64_t v = 1; v <= kLength; ++v) {
    batch.InsertEdge(0, kLength + v);
    batch.InsertEdge(kLength, kLength + v);
  }
  for (uint64_t v = 0; v < kLength; ++v) batch.InsertEdge(v, v + 1);
  engine.Apply(batch);
  Walker walker(engine.TakeVersion(GraphVersion::kBothWays), {engine.main_view().origin});
  Walker late = walker.Until([] { return absl::DeadlineExceededError("late"); });
  LazyDominators lazy;
  EXPECT_THAT(lazy.Get(late), Fails(absl::StatusCode::kDeadlineExceeded, "late"));
  const Dominators* tree = lazy.Get(walker).value();
  EXPECT_EQ(tree->Impact(engine.Find(1)), kLength);
  EXPECT_EQ(tree->Chokepoints(engine.Find(kLength)).size(), kLength);
  EXPECT_EQ(tree->Chokepoints(engine.Find(2 * kLength)).size(), 1);
  EXPECT_EQ(lazy.Get(late).value(), tree);
}

}  // namespace
}  // namespace reachd
