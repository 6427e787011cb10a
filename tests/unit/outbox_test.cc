#include "client/lib/outbox.h"

#include <deque>

#include "server/runtime/graph_state.h"
#include "tests/unit/model.h"
#include "tests/unit/support.h"

namespace reachd {
namespace {

// A producer and a graph, with a connection between them that the test works by hand.
struct Line {
  Line() {
    graph.RunAlgorithm(AlgorithmSpec::Default());
    outbox.BeginAsNewProducer(0);
  }

  void Write() {
    reach::Batch scratch;
    if (const auto message = outbox.Write())
      replies.push_back(graph.Apply(message->Whole(scratch)));
  }

  void Read() {
    if (replies.empty()) return;
    const auto message = outbox.oldest_written();
    rides += message->riders.size();
    std::vector<reach::BatchResult> parts = message->Split(replies.front().value()).value();
    std::ranges::move(parts, std::back_inserter(results));
    outbox.DropOldest();
    replies.pop_front();
  }

  void Cut() {
    replies.clear();
    outbox.BeginCall();
  }

  void Drain() {
    for (outbox.Close(); !outbox.empty(); Read()) Write();
  }

  Limits limits;
  GraphState graph{{.settings = {.parallel_edges = true}}, {limits}};
  reach::Outbox outbox;
  std::deque<absl::StatusOr<reach::BatchResult>> replies;
  std::vector<reach::BatchResult> results;
  size_t rides = 0;
};

TEST(OutboxTest, EachBatchGetsItsOwnResultHoweverOftenTheLineIsCut) {
  Line line;
  Model model{.parallel_edges = true};
  RandomOperations random(1, 8, 10);
  std::vector<reach::BatchResult> expected;
  for (uint64_t revision = 0; expected.size() < 2000;) {
    if (!line.outbox.is_full() && random.Below(2) == 0) {
      reach::Batch batch = Ops(revision == 0 ? "S0" : "");
      if (random.Below(2) == 0) random.AddUpdate(model, batch);
      for (uint64_t n = random.Below(3); n > 0; --n) batch.Query(random.AnyVertex());
      expected.push_back(model.Apply(batch));
      expected.back().revision = revision += batch.HasUpdates() ? 1 : 0;
      line.outbox.Add(batch);
    }
    if (random.Below(2) == 0) line.Write();
    if (random.Below(3) == 0) line.Read();
    if (random.Below(50) == 0) line.Cut();
  }
  line.Drain();
  ASSERT_EQ(line.results.size(), expected.size());
  for (size_t i = 0; i < expected.size(); ++i) {
    ASSERT_EQ(Answers(line.results[i]), Answers(expected[i])) << i;
    ASSERT_EQ(line.results[i].revision, expected[i].revision) << i;
    ASSERT_EQ(line.results[i].inserted, expected[i].inserted) << i;
  }
  EXPECT_GT(line.rides, 500);
}

TEST(OutboxTest, AFullWindowOpensWhenHalfOfItIsAnswered) {
  Line line;
  for (int i = 0; i < 200; ++i) line.outbox.Add(Ops("+r a"));
  while (line.outbox.CanWrite()) line.Write();
  EXPECT_EQ(line.replies.size(), 64);
  while (!line.outbox.CanWrite()) line.Read();
  EXPECT_EQ(line.replies.size(), 32);
  while (line.outbox.CanWrite()) line.Write();
  EXPECT_EQ(line.replies.size(), 64);
  line.Drain();
  EXPECT_EQ(line.results.size(), 200);
}

TEST(OutboxTest, QueriesBeforeARefusedUpdateAreStillAnswered) {
  Line line;
  line.limits.max_vertices = 1;
  for (const char* operations : {"Sr", "?r, ?x", "+r x"}) {
    reach::Batch batch = Ops(operations);
    batch.options.report_unknown = true;
    line.outbox.Add(batch);
  }
  line.Write();
  line.Write();
  line.Read();
  ASSERT_FALSE(line.replies.front().ok());
  ASSERT_TRUE(line.outbox.StopRiding());
  line.Cut();
  line.Write();
  line.Read();
  EXPECT_EQ(Answers(line.results.at(1)), "yn");
  EXPECT_THAT(line.results[1].unknown, testing::ElementsAre(1));
  line.limits.max_vertices = 2;
  line.Drain();
  EXPECT_EQ(line.results.at(2).revision, 2);
}

}  // namespace
}  // namespace reachd
