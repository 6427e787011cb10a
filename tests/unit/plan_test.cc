#include "server/cluster/plan.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace reachd {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

constexpr uint64_t kMegabyte = 1 << 20;
constexpr Carrier kRoomy = {.room = uint64_t{1} << 40};

double Spread(const std::vector<uint64_t>& bytes) {
  const auto [least, most] = std::ranges::minmax(bytes);
  return static_cast<double>(most) / static_cast<double>(least);
}

TEST(Plan, SizesEndUpNearlyEvenAndThenStayWhereTheyAre) {
  std::mt19937 random(1);
  for (int run = 0; run < 200; ++run) {
    const std::vector<Carrier> carriers(2 + run % 5, kRoomy);
    const size_t crowded = 2 + random() % (carriers.size() - 1);
    std::vector<Cargo> graphs(carriers.size() * (4 + random() % 8));
    for (Cargo& graph : graphs) {
      graph = {.bytes = (1 + random() % 100) * kMegabyte, .owner = random() % crowded};
      graph.standby = (graph.owner + 1 + random() % (crowded - 1)) % crowded;
    }
    EXPECT_LT(EvenOut(carriers, graphs, 1000).size(), 2 * graphs.size());
    std::vector<uint64_t> held(carriers.size());
    std::vector<uint64_t> owned(carriers.size());
    for (const Cargo& graph : graphs) {
      EXPECT_NE(graph.owner, graph.standby);
      owned[graph.owner] += graph.bytes;
      held[graph.owner] += graph.bytes;
      held[graph.standby] += graph.bytes;
    }
    EXPECT_LE(Spread(held), 1.5) << "run " << run;
    EXPECT_LE(Spread(owned), 1.5) << "run " << run;
    EXPECT_THAT(EvenOut(carriers, graphs, 1000), IsEmpty());
  }
}

TEST(Plan, AServerGetsNoMoreThanItHasRoomFor) {
  std::vector<Cargo> graphs(30, {.bytes = 10 * kMegabyte, .owner = 0, .standby = 1});
  EvenOut({kRoomy, kRoomy, {.room = 35 * kMegabyte}}, graphs, 1000);
  EXPECT_EQ(std::ranges::count_if(graphs, [](auto& g) { return g.owner == 2 || g.standby == 2; }),
            3);
}

TEST(Plan, AMoveMustHelpAndBeAllowed) {
  for (const auto& [count, graph] :
       {std::pair{1, Cargo{.bytes = 1000 * kMegabyte, .standby = 1}},
        {9, Cargo{.bytes = 20'000, .standby = 1}},
        {9, Cargo{.bytes = 1000 * kMegabyte, .may_move = false, .standby = 1}}}) {
    std::vector<Cargo> graphs(count, graph);
    EXPECT_THAT(EvenOut({kRoomy, kRoomy, kRoomy}, graphs, 1000), IsEmpty());
  }
}

TEST(Plan, WorkMovesOnlyFromAServerThatIsOverworked) {
  const std::vector<Cargo> busy(2, {.bytes = 100, .busy_percent = 70, .owner = 0, .standby = 1});
  std::vector<Cargo> graphs = busy;
  const Carrier large = {.room = kRoomy.room, .cores = 4};
  EXPECT_THAT(EvenOut({large, large}, graphs, 1000), IsEmpty());
  EXPECT_THAT(EvenOut({kRoomy, kRoomy}, graphs, 1000), ElementsAre(0));
  EXPECT_EQ(graphs[0].owner, 1);
  EXPECT_EQ(graphs[0].standby, 0);
}

}  // namespace
}  // namespace reachd
