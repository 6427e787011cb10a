#include <map>
#include <random>
#include <set>

#include "server/algorithms/in_edge_lists.h"
#include "server/graph/lens.h"
#include "server/graph/vertex_names.h"
#include "tests/unit/support.h"

namespace reachd {
namespace {

TEST(PageBufferTest, KeepsContentsAndZeroesTheRestAsItGrows) {
  Account account;
  PageBuffer buffer(account, 1);
  buffer.as<char>()[0] = 'x';
  for (size_t size = 100; size < (size_t{32} << 20); size *= 3) {
    buffer.Grow(size);
    const auto* bytes = buffer.as<char>();
    EXPECT_EQ(bytes[0], 'x');
    EXPECT_EQ(bytes[size - 1], 0);
    EXPECT_NEAR(account.bytes(), buffer.size(), 128);
  }
  buffer = PageBuffer();
  EXPECT_EQ(account.bytes(), 0);
}

TEST(NeighborListsTest, MatchesASetThroughEverySize) {
  Account account;
  SlotSpace slots(account);
  const VertexId v = slots.Add();
  NeighborLists lists(slots);
  std::set<VertexId> expected;
  std::mt19937 random(3);
  for (const size_t goal : {1500, 0, 9, 3, 16, 140, 60, 700, 20, 0}) {
    while (expected.size() != goal) {
      const VertexId entry = 1 + random() % 2000 * 977;
      ASSERT_EQ(lists.Contains(v, entry), expected.contains(entry));
      if (expected.size() < goal && expected.insert(entry).second) {
        lists.Insert(v, entry);
      } else if (expected.size() > goal || random() % 4 == 0) {
        ASSERT_EQ(lists.Erase(v, entry), expected.erase(entry) == 1);
      }
      ASSERT_EQ(lists.size(v), expected.size());
      if (random() % 16 != 0) continue;
      std::vector<VertexId> listed;
      for (const VertexId w : Neighbors(lists.Open(v))) listed.push_back(w);
      std::ranges::sort(listed);
      ASSERT_TRUE(std::ranges::equal(listed, expected));
    }
  }
}

TEST(InEdgeListsTest, MatchesAVector) {
  Account account;
  SlotSpace slots(account);
  const VertexId v = slots.Add();
  InEdgeLists lists(slots);
  std::vector<VertexId> expected;
  std::mt19937 random(3);
  for (const size_t goal : {700, 201, 0, 9, 6, 140, 60, 301, 21, 0}) {
    if (goal % 2 == 1) {  // As in a recomputation, which leaves stale entries behind.
      lists.Clear();
      std::ranges::shuffle(expected, random);
      for (const VertexId entry : expected) lists.Append(entry, v);
    }
    while (expected.size() != goal) {
      const VertexId entry = 1 + random() % 1000;
      const auto found = std::ranges::find(expected, entry);
      const auto position = static_cast<uint32_t>(found - expected.begin());
      if (found == expected.end() && expected.size() < goal) {
        lists.Append(entry, v);
        expected.push_back(entry);
      } else if (found != expected.end() && (expected.size() > goal || random() % 4 == 0)) {
        ASSERT_EQ(lists.Remove(entry, v), position);
        *found = expected.back();
        expected.pop_back();
      }
      ASSERT_TRUE(std::ranges::equal(lists[v], expected));
    }
  }
}

TEST(VertexNamesTest, FindsWhatWasBoundWhileTablesGrow) {
  Account account;
  Digraph graph(account);
  VertexNames names(graph.slots());
  std::map<std::string, VertexId> expected;
  std::mt19937_64 random(5);
  for (int step = 0; step < 30'000; ++step) {
    const uint64_t number = random() % 40'000;
    const std::string name = step % 4 == 0
                                 ? std::string(number % 40 + 1, 'n') + std::to_string(number)
                             : step % 4 == 1 ? std::to_string(~number)
                                             : std::to_string(number);
    if (const auto found = expected.find(name); found != expected.end()) {
      ASSERT_EQ(names.Find(name), found->second);
      names.Unbind(found->second);
      graph.FreeSlot(found->second);
      expected.erase(found);
    } else {
      ASSERT_EQ(names.Find(name), kNoVertex);
      names.Bind(name, expected[name] = graph.TakeSlot());
    }
  }
  EXPECT_EQ(names.size(), expected.size());
  for (const auto& [name, v] : expected) {
    ASSERT_EQ(names.Find(name), v);
    ASSERT_EQ(names.NameOf(v).ToString(), name);
  }
}

}  // namespace
}  // namespace reachd
