#include "server/cluster/placement.h"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <random>
#include <string>

namespace reachd {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::Gt;
using ::testing::Lt;

constexpr Duty kNothing = {};
constexpr Duty kStandBy = {.hold = true};
constexpr Duty kOwn = {.hold = true, .own = true};

// Servers in the order in which the graph "g" prefers them.
std::vector<Contender> InOrderOfChoice(size_t count) {
  const std::vector<Contender> all = {{"a"}, {"b"}, {"c"}, {"d"}, {"e"}};
  std::vector<Contender> servers;
  for (const size_t i : Rank("g", all)) servers.push_back(all[i]);
  servers.resize(count);
  return servers;
}

std::vector<Duty> Duties(const std::vector<Contender>& servers) {
  std::vector<Duty> duties(servers.size());
  for (size_t i = 0; i < servers.size(); ++i) duties[i] = DutyOf(i, "g", servers);
  return duties;
}

TEST(Placement, GraphsSpreadEvenlyAndOnlyANewServersShareMoves) {
  const std::vector<Contender> three = {{"reachd-0"}, {"reachd-1"}, {"reachd-2"}};
  std::vector<Contender> four = three;
  four.push_back({"reachd-3"});
  std::map<size_t, int> shares;
  for (int i = 0; i < 4000; ++i) {
    const std::string graph = fmt::format("g{}", i);
    const size_t owner = Rank(graph, four).front();
    ++shares[owner];
    EXPECT_THAT(owner, ::testing::AnyOf(3, Rank(graph, three).front()));
  }
  for (size_t i = 0; i < four.size(); ++i) EXPECT_THAT(shares[i], AllOf(Gt(900), Lt(1100)));
}

TEST(Placement, EveryVersionRanksAlike) {
  std::string order;
  for (const Contender& server : InOrderOfChoice(5)) order += server.id;
  EXPECT_EQ(order, "ecadb");
}

TEST(Placement, AGraphThatNobodyHasGoesToItsFirstTwoChoices) {
  EXPECT_THAT(Duties(InOrderOfChoice(3)), ElementsAre(kOwn, kStandBy, kNothing));
}

TEST(Placement, AWarmServerTakesOverRatherThanOneThatMustLoad) {
  std::vector<Contender> servers = InOrderOfChoice(3);
  servers[2].warm = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kStandBy, kStandBy, kOwn));
}

TEST(Placement, ASuccessorWaitsUntilTheOwnerHasLetGo) {
  std::vector<Contender> servers = InOrderOfChoice(2);
  servers[0].warm = servers[1].owns = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kStandBy, kStandBy));
  servers[1] = {.id = servers[1].id, .releasing = true};
  EXPECT_THAT(Duties(servers), ElementsAre(kStandBy, kStandBy));
  servers[1].releasing = false;
  EXPECT_THAT(Duties(servers), ElementsAre(kOwn, kStandBy));
}

TEST(Placement, AServerThatIsLeavingKeepsItsGraphUntilAnotherIsWarm) {
  std::vector<Contender> servers = InOrderOfChoice(2);
  servers[0].leaving = servers[0].owns = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kOwn, kStandBy));
  servers[1].warm = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kStandBy, kStandBy));
}

TEST(Placement, AFullServerKeepsWhatItHasButIsPassedOverForMore) {
  std::vector<Contender> servers = InOrderOfChoice(3);
  servers[0].owns = servers[1].full = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kOwn, kNothing, kStandBy));
  servers[1].loading = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kOwn, kStandBy, kNothing));
}

TEST(Placement, AFullServerLoadsAGraphOnlyForAnOwnerThatIsLeaving) {
  std::vector<Contender> servers = InOrderOfChoice(2);
  servers[0].owns = servers[1].full = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kOwn, kNothing));
  servers[0].leaving = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kOwn, kStandBy));
}

TEST(Placement, AGraphNeverGoesToAServerThatIsTooSmall) {
  std::vector<Contender> servers = InOrderOfChoice(3);
  servers[0].too_small = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kNothing, kOwn, kStandBy));
  servers[1].owns = servers[1].leaving = servers[1].too_small = servers[2].too_small = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kNothing, kOwn, kNothing));
  servers.erase(servers.begin() + 1);
  EXPECT_THAT(Duties(servers), ElementsAre(kNothing, kNothing));
}

TEST(Placement, PinsComeBeforeNames) {
  std::vector<Contender> servers = InOrderOfChoice(4);
  servers[3].pin = Contender::kOwner;
  servers[2].pin = Contender::kStandby;
  EXPECT_THAT(Duties(servers), ElementsAre(kNothing, kNothing, kStandBy, kOwn));
}

TEST(Placement, AStandbyThatIsBehindIsKeptAndPreferredToOneThatIsLoading) {
  std::vector<Contender> servers = InOrderOfChoice(3);
  servers[0].loading = servers[1].owns = servers[2].behind = true;
  EXPECT_THAT(Duties(servers), ElementsAre(kStandBy, kOwn, kStandBy));
  servers.erase(servers.begin() + 1);
  EXPECT_THAT(Duties(servers), ElementsAre(kStandBy, kOwn));
}

TEST(Placement, ANewGraphIsLeftToItsCreator) {
  std::vector<Contender> servers = InOrderOfChoice(2);
  servers[0].informed = false;
  servers[1].warm = true;
  EXPECT_EQ(DutyOf(1, "g", servers), kStandBy);
}

TEST(Placement, AnyStateEndsWithTheFirstChoiceOwningAndTheSecondWarm) {
  std::mt19937 random(1);
  for (int run = 0; run < 500; ++run) {
    std::vector<Contender> servers = InOrderOfChoice(2 + run % 4);
    for (Contender& server : servers) {
      const unsigned state = random() % 4;
      server = {.id = server.id, .owns = state == 1, .releasing = state == 2, .warm = state == 3};
    }
    for (int step = 0; step < 300; ++step) {
      const size_t i = random() % servers.size();
      const Duty duty = DutyOf(i, "g", servers);
      const bool releasing = servers[i].owns && !duty.own;
      servers[i] = {.id = servers[i].id,
                    .owns = duty.own,
                    .releasing = releasing,
                    .warm = duty.hold && !duty.own && !releasing};
    }
    for (size_t i = 0; i < servers.size(); ++i) {
      EXPECT_EQ(servers[i].owns, i == 0) << "run " << run;
      EXPECT_EQ(servers[i].warm, i == 1) << "run " << run;
    }
  }
}

}  // namespace
}  // namespace reachd
