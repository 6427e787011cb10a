#include <gmock/gmock.h>

#include <map>
#include <random>
#include <tuple>

#include "client/postgres/pgoutput.h"
#include "client/postgres/tally.h"

namespace reach::postgres {
namespace {

using namespace std::string_literals;

TEST(TallyTest, SumsAreTheSameHoweverLittleMemoryThereIs) {
  using Sums = std::map<std::tuple<std::string, std::string, std::string>, int64_t>;
  for (const size_t most_bytes : {2'000, 100'000, 100'000'000}) {
    Tally tally(most_bytes);
    Sums expected;
    std::mt19937 random(1);
    for (int i = 0; i < 30'000; ++i) {
      const std::string from = std::to_string(random() % 60);
      const std::string to = std::to_string(random() % 60);
      const std::string kind(random() % 3, '1');
      const auto copies = static_cast<int64_t>(random() % 5) - 2;
      ASSERT_TRUE(tally.Add({from, to, kind}, copies).ok());
      expected[{from, to, kind}] += copies;
    }
    std::erase_if(expected, [](const auto& entry) { return entry.second == 0; });
    for (int pass = 0; pass < 2; ++pass) {
      Sums sums;
      const auto note = [&sums](const KindedEdge& edge, int64_t sum) {
        EXPECT_TRUE(sums.emplace(Sums::key_type(edge.from, edge.to, edge.kind), sum).second);
        return absl::OkStatus();
      };
      ASSERT_TRUE(tally.ForEach(note).ok());
      EXPECT_EQ(sums, expected);
    }
  }
}

TEST(PgoutputTest, AnUpdateKeepsWhatIsNotSentAgainAndACutOneIsRefused) {
  const SourceTable table{.columns = {"a", "b"}, .parts = {{7}}};
  const std::string data = "w" + std::string(24, '\0');
  const std::string type(8, '\0');
  PgoutputDecoder decoder(table);
  ASSERT_TRUE(decoder.Decode(data + "R\0\0\0\7s\0t\0f\0\2\1b\0"s + type + "\1a\0"s + type).ok());
  const std::string update = data + "U\0\0\0\7O\0\2t\0\0\0\1yt\0\0\0\1xN\0\2nu"s;
  const Change change = decoder.Decode(update).value();
  EXPECT_EQ(change.before, (EdgeCells{"x", "y"}));
  EXPECT_EQ(change.after, (EdgeCells{"x", std::nullopt}));
  for (size_t length = 0; length < update.size(); ++length)
    EXPECT_TRUE(absl::IsDataLoss(decoder.Decode(update.substr(0, length)).status())) << length;
}

}  // namespace
}  // namespace reach::postgres
