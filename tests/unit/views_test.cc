// The life of a view. What it answers is tested against the model elsewhere.

#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

using absl::StatusCode;

class ViewsTest : public testing::Test {
 protected:
  absl::StatusOr<reach::BatchResult> Add(const std::string& name,
                                         reach::BatchOptions options = {}) {
    return UpdateView(*graph_, {{.name = name, .backward = true, .sources = {"lib"}}},
                      std::move(options));
  }
  absl::StatusOr<reach::BatchResult> Remove(const std::string& name) {
    return UpdateView(*graph_, {{name}, /*drops=*/true});
  }
  auto Watch(const std::string& view, WatchStart start) {
    return StartWatch(*graph_, std::move(start), view);
  }
  static reach::Batch Through(const std::string& view, const std::string& operations) {
    reach::Batch batch = Ops(operations);
    batch.options.view = view;
    return batch;
  }

  Registry registry_{{.limits = {.max_vertices = 10}}};
  std::shared_ptr<HostedGraph> graph_ = Create(registry_, "g").value();
};

TEST_F(ViewsTest, ASourceExistsForAsLongAsAViewHasIt) {
  ASSERT_THAT(Add("a"), IsOk());
  ASSERT_THAT(Add("b"), IsOk());
  EXPECT_EQ(Answers(Ask(*graph_, Through("a", "?lib, ?r")).get().value()), "yn");
  Apply(*graph_, "+r lib, -r lib");
  ASSERT_THAT(Remove("a"), IsOk());
  EXPECT_EQ(graph_->summary().vertices, 2);
  EXPECT_EQ(Remove("b")->revision, 5);
  EXPECT_EQ(graph_->summary().vertices, 1);
  EXPECT_THAT(Ask(*graph_, Through("a", "?lib")).get(), Fails(StatusCode::kNotFound, "no view"));
}

TEST_F(ViewsTest, WhatCannotBeDoneChangesNothing) {
  EXPECT_THAT(UpdateView(*graph_, {{"empty"}}), IsInvalid("at least one source"));
  EXPECT_THAT(Remove("a"), Fails(StatusCode::kNotFound, "no view"));
  EXPECT_THAT(Submit(*graph_, Through("a", "+r x")).get(), Fails(StatusCode::kNotFound, "no view"));
  ViewUpdate large{{"large"}};
  for (int v = 0; v < 10; ++v) large.view.sources.push_back(std::to_string(v));
  EXPECT_THAT(UpdateView(*graph_, large), Fails(StatusCode::kResourceExhausted, "--max-vertices"));
  for (size_t i = 0; i < kMostViews; ++i) ASSERT_THAT(Add(std::to_string(i)), IsOk());
  EXPECT_THAT(Add("0"), Fails(StatusCode::kAlreadyExists, "already"));
  EXPECT_THAT(Add("more"), Fails(StatusCode::kResourceExhausted, "64 views"));
  EXPECT_EQ(graph_->summary().revision, kMostViews);
}

TEST_F(ViewsTest, ARetryAppliesOnce) {
  const reach::BatchOptions once{.producer_id = "p", .sequence = 1};
  EXPECT_EQ(Add("a", once)->revision, 1);
  EXPECT_EQ(Add("a", once)->revision, 1);
}

TEST_F(ViewsTest, OnesThatComeAndGoLeaveNoMemoryBehind) {
  for (int round = 0; round < 300; ++round) {
    ViewUpdate update{{"a"}};
    for (int i = 0; i < 9; ++i)
      update.view.sources.push_back(std::string(1000, 'x') + std::to_string(9 * round + i));
    ASSERT_THAT(UpdateView(*graph_, update), IsOk());
    ASSERT_THAT(Remove("a"), IsOk());
  }
  EXPECT_LT(graph_->summary().memory_bytes, 300'000);
}

TEST_F(ViewsTest, QueriesPassABusyWriter) {
  ASSERT_THAT(Add("a"), IsOk());
  Apply(*graph_, "+app lib");
  const WriterBlock block(*graph_);
  EXPECT_EQ(Answers(Ask(*graph_, Through("a", "?app, ?r")).get().value()), "yn");
}

TEST_F(ViewsTest, AWatchHasItsOwnChangesFromTheAddingToTheDrop) {
  Apply(*graph_, "+old lib");
  ASSERT_THAT(Add("a"), IsOk());
  EXPECT_THAT(Watch("a", {.after_revision = 1}), Fails(StatusCode::kOutOfRange, "added after"));
  const auto start = Watch("a", {.with_current = true}).value();
  EXPECT_THAT(Names(start.value.vertices), testing::ElementsAre("lib", "old"));
  Apply(*graph_, "+r x");
  Apply(*graph_, "+app old");
  ASSERT_THAT(SetAlgorithm(*graph_, "lbfs"), IsOk());
  Apply(*graph_, "vlib");
  ASSERT_THAT(Remove("a"), IsOk());
  ASSERT_THAT(Add("a"), IsOk());
  EXPECT_THAT(Watch("a", {.view_since_revision = start.view, .with_current = true}),
              Fails(StatusCode::kNotFound, "dropped"));

  ChangeFeed::Cursor cursor(
      graph_->feed(), start.revision, [] {}, start.view);
  EXPECT_EQ(Spelled(*cursor.Next()->changes), "+app");
  EXPECT_EQ(Spelled(*cursor.Next()->changes), "-app -lib -old");
  EXPECT_THAT(cursor.Next(), Fails(StatusCode::kNotFound, "dropped at revision 6"));
  ChangeFeed::Cursor of_main(graph_->feed(), start.revision, [] {});
  EXPECT_EQ(Spelled(*of_main.Next()->changes), "+x");
  EXPECT_EQ(of_main.Next()->changes, nullptr);
}

TEST(ViewImageTest, KeepsItsViewAfterADrop) {
  Engine engine(OptionsFor("sbfs"));
  engine.Apply(Ops("Sr, +r a, +b a"));
  engine.AddView({"v", 1, /*backward=*/true, {"a"}});
  GraphImage image = GraphImage::Of(engine, *engine.FindView("v"), {.backward = true});
  const VertexId b = engine.Find("b");
  engine.DropView(*engine.FindView("v"));
  engine.Apply(Ops("+c d, -b a"));
  Walker walker(image.version, image.outlook);
  ASSERT_THAT(image.FindReachable(walker), IsOk());
  EXPECT_TRUE(image.reachable.value().Contains(b));
}

}  // namespace
}  // namespace reachd
