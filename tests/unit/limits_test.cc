#include "reach/details.h"
#include "server/access/policy.h"
#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

using absl::StatusCode;

auto IsOverLimit(const char* flag) { return Fails(StatusCode::kResourceExhausted, flag); }

TEST(GraphLimitsTest, ABatchIsRefusedWholeByWhereItWouldEnd) {
  for (const std::string& algorithm : AlgorithmNames()) {
    Registry registry(
        {.cores = {0}, .limits = {.max_graphs = 1, .max_vertices = 3, .max_edges = 3}});
    const auto graph = Create(registry, "g", OptionsFor(algorithm)).value();
    EXPECT_THAT(Create(registry, "h"), IsOverLimit("--max-graphs 1"));
    Apply(*graph, "+r a, +a b, +b a");
    EXPECT_THAT(Submit(*graph, Ops("-b a, +b c")).get(), IsOverLimit("--max-vertices 3"));
    EXPECT_THAT(Submit(*graph, Ops("+r b")).get(), IsOverLimit("--max-edges 3"));
    EXPECT_EQ(ModelOf(*graph).edges.size(), 3);
    const reach::BatchResult result = Apply(*graph, "?b, ?c, +r a, +r c, vb, ?c, -x y");
    EXPECT_EQ(Answers(result), "yny");
    EXPECT_EQ(result.revision, 2);
  }
}

TEST(GraphLimitsTest, WithoutMemoryAGraphCanShrinkAndGrowBackButNoFurther) {
  Limits limits;
  GraphState state({}, {limits});
  ASSERT_THAT(state.Apply(Ops("+r a, +a b")), IsOk());
  state.Summarize();
  limits.max_memory = 1;
  EXPECT_THAT(state.Apply(Ops("+b c")), IsOverLimit("--max-memory 1"));
  EXPECT_THAT(GraphImage::Of(state.Ask("", {}, nullptr).value(), {}),
              IsOverLimit("--max-memory 1"));
  EXPECT_THAT(state.Apply(Ops("-a b, ?a")), IsOk());
  EXPECT_THAT(state.Apply(Ops("+a c")), IsOk());
}

TEST(GraphLimitsTest, ReservationsShareTheRoomThatIsLeft) {
  constexpr uint64_t kGiB = uint64_t{1} << 30;
  const uint64_t limit = ResidentBytes() + 3 * kGiB;
  Account account;
  auto first = Reserve(account, limit, 2 * kGiB);
  EXPECT_THAT(first, IsOk());
  EXPECT_THAT(Reserve(account, limit, 2 * kGiB), IsOverLimit("--max-memory"));
  first->reset();
  EXPECT_THAT(Reserve(account, limit, 2 * kGiB), IsOk());
}

TEST(GraphLimitsTest, WhatIsAllocatedUnderAReservationIsNotCountedTwice) {
  Account account;
  const auto reservation = Reserve(account, UINT64_MAX, 1'000'000);
  const size_t before = Account::promised_by_all();
  const Charge charge(account, 300'000);
  EXPECT_EQ(Account::promised_by_all(), before - 300'000);
}

TEST(GraphLimitsTest, ABatchThatCannotStayTakesNoSlotsWithoutMemory) {
  Limits limits{.max_memory = 1};
  GraphState state({}, {limits});
  reach::Batch batch;
  for (uint64_t v = 0; v < 5000; ++v) batch.InsertEdge(v, v + 1);
  EXPECT_THAT(state.CheckTrial(batch), IsOverLimit("--max-memory"));
  EXPECT_THAT(state.Apply(batch), IsOverLimit("--max-memory"));
  EXPECT_LT(state.engine().graph().slots().size(), 10);
}

reach::Batch From(const std::string& producer, uint64_t sequence) {
  reach::Batch batch = Ops("?a, +r a");
  batch.options = {.producer_id = producer, .sequence = sequence};
  return batch;
}

TEST(ProducerTest, ARepeatAGapAndAForgottenProducerAreToldApart) {
  const Limits limits;
  GraphState state({.settings = {.parallel_edges = true}}, {limits});
  state.RunAlgorithm(AlgorithmSpec::Default());
  state.Apply(Ops("Sr")).IgnoreError();
  EXPECT_EQ(Answers(*state.Apply(From("p", 1))), "n");
  EXPECT_EQ(Answers(*state.Apply(From("p", 1))), "n");
  EXPECT_EQ(state.Summarize().edges, 1);

  const absl::Status gap = state.Apply(From("p", 3)).status();
  EXPECT_THAT(gap, Fails(StatusCode::kOutOfRange, "gap"));
  EXPECT_EQ(reach::DetailOf(gap, reach::kNextSequenceDetail), 2);

  for (uint64_t n = 2; n <= ProducerTable::kResultsKept + 1; ++n)
    ASSERT_THAT(state.Apply(From("p", n)), IsOk());
  EXPECT_TRUE(state.Apply(From("p", 1))->result_forgotten);
  EXPECT_FALSE(state.Apply(From("p", 2))->result_forgotten);

  for (size_t i = 0; i < ProducerTable::kMaxProducers; ++i)
    ASSERT_THAT(state.Apply(From(std::to_string(i), 1)), IsOk());
  EXPECT_THAT(state.Apply(From("p", 2)), Fails(StatusCode::kFailedPrecondition, "forgotten"));
  EXPECT_TRUE(state.Apply(From("0", 1))->repeat);

  // A first batch may be a repeat if a producer that wrote after it was sent has been forgotten.
  reach::Batch first = From("p", 1);
  first.options.sent_after_revision = 1;
  EXPECT_THAT(state.Apply(first), Fails(StatusCode::kFailedPrecondition, "forgotten"));
  first.options.sent_after_revision = state.revision();
  EXPECT_THAT(state.Apply(first), IsOk());
}

TEST(PolicyTest, PatternsMatchWholeNames) {
  for (const char* pattern : {"*", "team/net", "team/*", "*net", "t*m/*e*", "team/net*"}) {
    EXPECT_TRUE(MatchesPattern(pattern, "team/net")) << pattern;
  }
  for (const char* pattern : {"", "team", "eam/*", "*/ne", "team/net*t", "*net*net"}) {
    EXPECT_FALSE(MatchesPattern(pattern, "team/net")) << pattern;
  }
}

TEST(PolicyTest, RightsIncludeThoseBelowThem) {
  const Policy policy =
      Policy::Parse("0123456789abcdef write a* # b\r\n0123456789abcdef read *\ncert:bob admin b")
          .value();
  const Credentials token{.token = "0123456789abcdef"};
  EXPECT_THAT(policy.Authorize(token, Right::kWrite, "ab"), IsOk());
  EXPECT_THAT(policy.Authorize(token, Right::kRead, "b"), IsOk());
  EXPECT_THAT(policy.Authorize(token, Right::kWrite, "b"),
              Fails(StatusCode::kPermissionDenied, "write"));
  EXPECT_THAT(policy.Authorize(token, Right::kAdmin, "ab"),
              Fails(StatusCode::kPermissionDenied, ""));
  EXPECT_THAT(policy.Authorize({.certificate_names = {"bob"}}, Right::kRead, "b"), IsOk());
  EXPECT_THAT(policy.Authenticate({.token = "cert:bob"}), Fails(StatusCode::kUnauthenticated, ""));
}

TEST(PolicyTest, ErrorsNeverQuoteTheFile) {
  for (const char* text :
       {"\nsecret read *", "\nread secretsecretsecret *", "\nsecretsecretsecret"}) {
    const absl::Status status = Policy::Parse(text).status();
    EXPECT_THAT(status, IsInvalid("line 2"));
    EXPECT_THAT(reach::MessageOf(status), testing::Not(testing::HasSubstr("secret")));
  }
}

}  // namespace
}  // namespace reachd
