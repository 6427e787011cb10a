#include <sched.h>

#include <set>
#include <thread>

#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

using absl::StatusCode;

// Leaves it to the test to complete the appends.
class StalledJournal final : public GraphJournal {
 public:
  explicit StalledJournal(std::vector<Done>& held) : held_(held) {}

  absl::Status Load(JournalReader& reader) override { return reader.BeginSnapshot({}); }
  bool NeedsLoad() const override { return false; }
  absl::Status CheckWritable() const override { return absl::OkStatus(); }
  void Append(JournalEntry entry, Done done) override {
    followed.push_back(entry.is_followed);
    held_.push_back(std::move(done));
  }
  void AppendAlgorithm(const std::string&, Done done) override { held_.push_back(std::move(done)); }
  void AfterAppends(Done done) override { std::move(done)(absl::OkStatus()); }
  bool TakesSnapshot() const override { return false; }
  void SaveSnapshot(Snapshot) override {}

  std::vector<bool> followed;

 private:
  std::vector<Done>& held_;
};

class RuntimeTest : public testing::Test {
 protected:
  Registry registry_{{.cores = UsableCores("").value()}};
  std::shared_ptr<HostedGraph> graph_ = Create(registry_, "g").value();
};

TEST_F(RuntimeTest, OnlyBatchesWithAnUpdateRaiseTheRevision) {
  EXPECT_EQ(Apply(*graph_, "?a").revision, 0);
  EXPECT_EQ(Apply(*graph_, "+r a, +a b").revision, 1);
  EXPECT_EQ(Apply(*graph_, "-x y").revision, 2);
  EXPECT_EQ(Apply(*graph_, "").revision, 2);
}

TEST_F(RuntimeTest, ConcurrentBatchesNeverInterleave) {
  std::vector<std::future<std::vector<uint64_t>>> producers(4);
  for (auto& producer : producers) {
    producer = std::async(std::launch::async, [this] {
      std::vector<uint64_t> revisions;
      for (int i = 0; i < 200; ++i) {
        const reach::BatchResult result = Apply(*graph_, "?a, +r a, ?a, -r a");
        EXPECT_EQ(Answers(result), "ny");
        EXPECT_GE(graph_->Report().summary.revision, result.revision);
        revisions.push_back(result.revision);
      }
      return revisions;
    });
  }
  std::set<uint64_t> revisions;
  for (auto& producer : producers) {
    for (const uint64_t revision : producer.get()) revisions.insert(revision);
  }
  EXPECT_EQ(revisions.size(), 800);
  EXPECT_EQ(*revisions.rbegin(), 800);
}

TEST_F(RuntimeTest, ARecreatedGraphIsAnotherIncarnation) {
  EXPECT_THAT(Create(registry_, "g"), Fails(StatusCode::kAlreadyExists, "exists already"));
  const std::string first = Apply(*graph_, "+r a").incarnation;
  ASSERT_THAT(Drop(registry_, "g"), IsOk());
  EXPECT_THAT(Submit(*graph_, Ops("?a")).get(), Fails(StatusCode::kNotFound, "dropped"));
  const reach::BatchResult result = Apply(*Create(registry_, "g").value(), "?a");
  EXPECT_EQ(Answers(result), "n");
  EXPECT_NE(result.incarnation, first);
}

TEST_F(RuntimeTest, DropAnswersEveryRacingRequest) {
  std::thread dropper([this] { EXPECT_THAT(Drop(registry_, "g"), IsOk()); });
  std::vector<std::future<absl::StatusOr<reach::BatchResult>>> replies(500);
  for (auto& reply : replies) reply = Submit(*graph_, Ops("+r a"));
  dropper.join();
  uint64_t accepted = 0;
  for (auto& reply : replies) accepted += reply.get().ok() ? 1 : 0;
  EXPECT_EQ(graph_->summary().revision, accepted);
}

TEST_F(RuntimeTest, AnEndlessUpdateBlocksNeitherOtherGraphsNorItsDrop) {
  const auto stuck = Create(registry_, "stuck", OptionsFor("es:beta=inf,ratio=inf")).value();
  reach::Batch cycle = Ops("+r 0");
  for (uint64_t v = 0; v < 200'000; ++v) cycle.InsertEdge(v, (v + 1) % 200'000);
  ASSERT_THAT(Submit(*stuck, cycle).get(), IsOk());
  auto cut = Submit(*stuck, Ops("-r 0"));
  while (stuck->Report().queued_requests > 0) std::this_thread::yield();
  EXPECT_EQ(Answers(Apply(*graph_, "+r a, ?a")), "y");
  ASSERT_THAT(Drop(registry_, "stuck"), IsOk());
  EXPECT_THAT(cut.get(), Fails(StatusCode::kNotFound, "dropped"));
}

TEST_F(RuntimeTest, WorkWhoseCallerHasGoneIsNotStarted) {
  Call call;
  call.abandoned.request_stop();
  EXPECT_THAT(Submit(*graph_, Ops("+r a"), call).get(), Fails(StatusCode::kCancelled, ""));
  EXPECT_EQ(Answers(Apply(*graph_, "?a")), "n");
}

TEST_F(RuntimeTest, ADropIsSkippedForACallerThatHasGoneOrAnotherIncarnation) {
  const auto drop = [&](const std::string& incarnation, const Call& call) {
    return Async<GraphSummary>([&](auto reply) {
             registry_.Drop(graph_->name(), incarnation, call, std::move(reply));
           })
        .get();
  };
  Call gone;
  gone.abandoned.request_stop();
  EXPECT_THAT(drop("", gone), Fails(StatusCode::kCancelled, ""));
  EXPECT_THAT(drop("other", {}), Fails(StatusCode::kFailedPrecondition, "replaced"));
  EXPECT_THAT(drop(graph_->summary().incarnation, {}), IsOk());
}

TEST_F(RuntimeTest, WhatWaitsForTheJournalCountsAsQueued) {
  std::vector<GraphJournal::Done> held;
  reach::Batch batch = Ops("+r a");
  while (batch.bytes() < (size_t{1} << 20)) batch.Query(std::string(1000, 'x'));
  const Limits limits;
  CorePool cores(UsableCores("").value());
  Worker pool("reader");
  HostedGraph graph({}, std::make_unique<StalledJournal>(held), cores, pool, limits);
  for (size_t i = 0; i <= HostedGraph::kFullBytes >> 20; ++i) Submit(graph, batch);
  Apply(graph, "");
  EXPECT_THAT(graph.Admit(), Fails(StatusCode::kResourceExhausted, "queue"));
  for (GraphJournal::Done& done : held) std::move(done)(absl::OkStatus());
  EXPECT_THAT(graph.Admit(), IsOk());
}

TEST_F(RuntimeTest, TheJournalMayWaitOnlyWhileTheWriterHasMuchToDo) {
  std::vector<GraphJournal::Done> held;
  reach::Batch large = Ops("+r a");
  while (large.bytes() < (size_t{1} << 20)) large.Query(std::string(1000, 'x'));
  const Limits limits;
  CorePool cores({});
  Worker pool("reader");
  auto journal = std::make_unique<StalledJournal>(held);
  const std::vector<bool>& followed = journal->followed;
  HostedGraph graph({}, std::move(journal), cores, pool, limits);
  {
    const WriterBlock block(graph);
    for (const reach::Batch& batch : {Ops("+r b"), large, Ops("+r c")}) Submit(graph, batch);
  }
  Apply(graph, "");
  EXPECT_THAT(followed, testing::ElementsAre(true, false, false));
  for (GraphJournal::Done& done : held) std::move(done)(absl::OkStatus());
}

TEST_F(RuntimeTest, AQueryPassesABusyWriterAndAFullQueue) {
  Apply(*graph_, "+r a");
  reach::Batch batch = Ops("-r a, +r b");
  while (batch.bytes() < (size_t{1} << 20)) batch.Query(std::string(1000, 'x'));
  const WriterBlock block(*graph_);
  while (graph_->Admit().ok()) Submit(*graph_, batch);
  const reach::BatchResult result = Ask(*graph_, Ops("?a, ?b")).get().value();
  EXPECT_EQ(Answers(result), "yn");
  EXPECT_EQ(result.revision, 1);
  EXPECT_THAT(Ask(*graph_, Ops("+r c")).get(), Fails(StatusCode::kResourceExhausted, "queue"));
}

TEST_F(RuntimeTest, AQueueFillsByBytesAndDrains) {
  reach::Batch batch;
  while (batch.bytes() < (size_t{1} << 20)) batch.Query(std::string(1000, 'x'));
  {
    const WriterBlock block(*graph_);
    size_t queued = 0;
    for (; graph_->Admit().ok(); ++queued) Submit(*graph_, batch);
    EXPECT_EQ(queued, HostedGraph::kFullBytes >> 20);
    EXPECT_TRUE(graph_->IsCrowded());
  }
  Apply(*graph_, "");
  EXPECT_THAT(graph_->Admit(), IsOk());
}

TEST_F(RuntimeTest, ShutdownRefusesLaterRequests) {
  registry_.Shutdown();
  EXPECT_THAT(Submit(*graph_, Ops("?a")).get(), Fails(StatusCode::kUnavailable, "shutting down"));
  EXPECT_THAT(Create(registry_, "h"), Fails(StatusCode::kUnavailable, "shutting down"));
}

TEST_F(RuntimeTest, GraphNamesAreChecked) {
  EXPECT_THAT(Create(registry_, "team/net-1.v2:a_b"), IsOk());
  for (const std::string& name : {std::string(), std::string("../x"), std::string("a b"),
                                  std::string("a\nb"), std::string(129, 'a')}) {
    EXPECT_THAT(Create(registry_, name), IsInvalid("not a graph name"));
  }
}

TEST(PinningTest, AGraphWorksUnpinnedIfTheCoreIsRefused) {
  Registry registry({.cores = {CPU_SETSIZE - 1}});
  const auto graph = Create(registry, "g").value();
  EXPECT_EQ(graph->summary().core, std::nullopt);
  EXPECT_EQ(Answers(Apply(*graph, "+r a, ?a")), "y");
}

TEST(CorePoolTest, HandsOutTheLeastUsedCore) {
  CorePool pool({2, 5});
  const CorePool::Lease first = pool.Acquire();
  CorePool::Lease second = pool.Acquire();
  EXPECT_EQ(*first, 2);
  EXPECT_EQ(*second, 5);
  second.reset();
  EXPECT_EQ(*pool.Acquire(), 5);
}

TEST(CorePoolTest, AListOnlyNarrowsTheAllowedCores) {
  const std::vector<int> allowed = UsableCores("").value();
  EXPECT_EQ(UsableCores("0-5000").value(), allowed);
  EXPECT_THAT(UsableCores(std::to_string(allowed.back())).value(),
              testing::ElementsAre(allowed.back()));
  EXPECT_THAT(UsableCores("5000"), IsInvalid("may use none"));
  for (const char* list : {"a", "3-1", "0,", "-1"})
    EXPECT_THAT(UsableCores(list), IsInvalid("not a list"));
}

}  // namespace
}  // namespace reachd
