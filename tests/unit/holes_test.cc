#include "server/journal/jetstream/holes.h"

#include <gtest/gtest.h>

#include <random>
#include <set>

namespace reachd {
namespace {

TEST(Holes, ADescriptionKeepsThemAndItsTitle) {
  Holes holes = Holes::In("reachd: graph a:b");
  EXPECT_EQ(holes.Describe("title"), "title");
  for (const uint64_t sequence : {7, 12, 13, 14, 14}) holes.Add(sequence);
  const std::string description = holes.Describe("reachd: graph a:b");
  EXPECT_EQ(description, "reachd: graph a:b; refused: 7 12-14");
  EXPECT_EQ(Holes::TitleIn(description), "reachd: graph a:b");
  holes.ForgetBefore(13);
  EXPECT_EQ(holes.Describe("t"), "t; refused: 12-14");
}

TEST(Holes, WhatIsNoRangeExcusesNothing) {
  EXPECT_EQ(Holes::In("t; refused: x 9-3 -4 1-18446744073709551615").NextHole(0), Holes::kNone);
}

TEST(Holes, AgreeWithASet) {
  std::mt19937 random(1);
  std::set<uint64_t> model;
  Holes holes;
  for (int step = 0; step < 40; ++step) {
    holes.Add(*model.insert(1 + random() % 60).first);
    holes = Holes::In(holes.Describe("t"));
    EXPECT_EQ(holes.last(), *model.rbegin());
    for (uint64_t from = 1; from < 64; ++from) {
      const auto hole = model.lower_bound(from);
      EXPECT_EQ(holes.NextHole(from), hole == model.end() ? Holes::kNone : *hole);
      uint64_t message = from;
      while (model.contains(message)) ++message;
      EXPECT_EQ(holes.NextMessage(from), message);
    }
  }
}

}  // namespace
}  // namespace reachd
