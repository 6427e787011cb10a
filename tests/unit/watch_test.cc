#include <semaphore>
#include <thread>

#include "reach/details.h"
#include "server/runtime/reads.h"
#include "tests/unit/model.h"
#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

using absl::StatusCode;
using VertexSetByName = std::multiset<std::string>;

constexpr size_t kHistoryBytes = 20'000;

void Replay(const reach::Changes& changes, VertexSetByName& set) {
  for (const std::string& vertex : Names(changes.lost)) EXPECT_EQ(set.erase(vertex), 1);
  for (const std::string& vertex : Names(changes.gained)) {
    EXPECT_FALSE(set.contains(vertex));
    set.insert(vertex);
  }
}

class WatchTest : public testing::TestWithParam<std::string> {
 protected:
  auto Start(const WatchStart& start) { return StartWatch(*graph_, start); }

  // Applies random batches, and returns the reachable set at each revision.
  std::vector<VertexSetByName> Churn(int batches) {
    Model model{.sources = {"r"}};
    RandomOperations random(5, 25, 40);
    random.with_vertex_operations = true;
    std::vector<VertexSetByName> sets = {{"r"}};
    for (int step = 0; step < batches; ++step) {
      reach::Batch batch;
      for (int i = 0; i < 4; ++i) random.AddUpdate(model, batch);
      model.Apply(batch);
      EXPECT_THAT(Submit(*graph_, batch).get(), IsOk());
      sets.emplace_back();
      for (const auto& [vertex, distance] : model.Distances()) sets.back().insert(vertex);
    }
    return sets;
  }

  Registry registry_{
      {.cores = UsableCores("").value(), .limits = {.history_bytes = kHistoryBytes}}};
  std::shared_ptr<HostedGraph> graph_ = Create(registry_, "g", OptionsFor(GetParam())).value();
};

TEST_P(WatchTest, ReplayFromAnyKeptRevisionRebuildsEverySet) {
  ASSERT_THAT(Start({}), IsOk());
  const std::vector<VertexSetByName> sets = Churn(250);
  const uint64_t oldest = graph_->feed().oldest_revision();
  ASSERT_GT(oldest, 0);
  for (uint64_t start = oldest; start < sets.size(); ++start) {
    VertexSetByName set = sets[start];
    ChangeFeed::Cursor cursor(graph_->feed(), start, [] {});
    for (ChangeFeed::Entry entry = cursor.Next().value(); entry.changes;
         entry = cursor.Next().value()) {
      ASSERT_EQ(set, sets[entry.revision - 1]);
      Replay(*entry.changes, set);
    }
    ASSERT_EQ(set, sets.back());
  }
  const auto too_old = ChangeFeed::Cursor(graph_->feed(), oldest - 1, [] {}).Next();
  EXPECT_THAT(too_old, Fails(StatusCode::kOutOfRange, fmt::format("on offer is {}", oldest)));
  EXPECT_EQ(reach::DetailOf(too_old.status(), reach::kOldestRevisionDetail), oldest);
}

TEST_P(WatchTest, AWatchThatStartsAmidWritesHasNoGapAndNoRepeat) {
  auto sets = std::async(std::launch::async, [this] { return Churn(25); });
  while (graph_->summary().revision < 5) std::this_thread::yield();
  const auto first = Start({.with_current = true}).value();
  VertexSetByName set = Names(first.value.vertices);
  std::counting_semaphore<> woken(0);
  ChangeFeed::Cursor cursor(graph_->feed(), first.revision, [&woken] { woken.release(); });
  for (uint64_t revision = 0; revision < 25;) {
    const ChangeFeed::Entry entry = cursor.Next().value();
    revision = entry.revision;
    if (entry.changes != nullptr) {
      Replay(*entry.changes, set);
    } else {
      woken.try_acquire_for(std::chrono::milliseconds(5));
    }
  }
  EXPECT_EQ(set, sets.get().back());
}

TEST_P(WatchTest, AVertexLostAndRegainedWithinABatchIsNoChange) {
  Apply(*graph_, "+r a, +r b, +a c");
  ChangeFeed::Cursor cursor(graph_->feed(), Start({})->revision, [] {});
  Apply(*graph_, "-a c, ?c, +b c");
  const ChangeFeed::Entry entry = cursor.Next().value();
  EXPECT_EQ(entry.changes, nullptr);
  EXPECT_EQ(entry.revision, 2);
}

TEST_P(WatchTest, AStartMustBeOfThisGraphsPast) {
  EXPECT_THAT(Start({.after_revision = 1}), Fails(StatusCode::kOutOfRange, "lies ahead"));
  EXPECT_THAT(Start({.incarnation = "other"}),
              Fails(StatusCode::kFailedPrecondition, "on offer is 0"));
}

INSTANTIATE_TEST_SUITE_P(All, WatchTest, testing::ValuesIn(AlgorithmNames()), NameAfterSpec);

TEST(ChangeFeedTest, ASlowWatcherIsCutOffWhileItCanStillResume) {
  Account account;
  ChangeFeed feed(kHistoryBytes, account);
  int wakes = 0;
  ChangeFeed::Cursor slow(feed, 0, [&wakes] { ++wakes; });
  ASSERT_EQ(slow.Next()->changes, nullptr);
  const auto changes = std::make_shared<reach::Changes>();
  changes->gained.Add(std::string(700, 'x'));
  for (uint64_t revision = 1; revision <= 15; ++revision)
    feed.Publish({revision, {{{kMainView, changes}}}});
  EXPECT_EQ(wakes, 1);
  const absl::Status cut = slow.Next().status();
  EXPECT_THAT(cut, Fails(StatusCode::kAborted, "resume after revision 0"));
  EXPECT_EQ(reach::DetailOf(cut, reach::kResumeRevisionDetail), 0);
  EXPECT_EQ(ChangeFeed::Cursor(feed, 0, [] {}).Next()->revision, 1);
}

}  // namespace
}  // namespace reachd
