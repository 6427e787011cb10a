#include <map>
#include <random>
#include <set>

#include "server/graph/neighbor_lists.h"
#include "server/graph/page_buffer.h"
#include "server/graph/vertex_names.h"
#include "tests/unit/support.h"

namespace reachd {
namespace {

TEST(PageBufferTest, KeepsContentsAndZeroesTheRestAsItGrows) {
  PageBuffer buffer(1);
  static_cast<char*>(buffer.data())[0] = 'x';
  for (size_t size = 100; size < (size_t{32} << 20); size *= 3) {
    buffer.Grow(size);
    const auto* bytes = static_cast<const char*>(buffer.data());
    EXPECT_EQ(bytes[0], 'x');
    EXPECT_EQ(bytes[size - 1], 0);
  }
}

TEST(NeighborListsTest, MatchesAVectorThroughEveryRepresentation) {
  SlotSpace slots;
  const VertexId v = slots.Add();
  NeighborLists lists(slots);
  std::vector<VertexId> expected;
  std::mt19937 random(3);
  for (const size_t goal : {700, 0, 9, 6, 140, 60, 300, 20, 0}) {
    while (expected.size() != goal) {
      const VertexId entry = 1 + random() % 1000;
      const auto found = std::ranges::find(expected, entry);
      const auto position = static_cast<uint32_t>(found - expected.begin());
      ASSERT_EQ(lists.Find(v, entry), found == expected.end() ? NeighborLists::kAbsent : position);
      if (found == expected.end() && expected.size() < goal) {
        lists.Append(v, entry);
        expected.push_back(entry);
      } else if (found != expected.end() && (expected.size() > goal || random() % 4 == 0)) {
        ASSERT_EQ(lists.Remove(v, entry), position);
        *found = expected.back();
        expected.pop_back();
      }
      ASSERT_TRUE(std::ranges::equal(lists[v], expected));
    }
  }
}

TEST(VertexNamesTest, FindsWhatWasBoundWhileTablesGrow) {
  Digraph graph;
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
      graph.RemoveVertex(found->second);
      graph.FreeSlot(found->second);
      expected.erase(found);
    } else {
      ASSERT_EQ(names.Find(name), kNoVertex);
      names.Bind(name, expected[name] = graph.AddVertex());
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
