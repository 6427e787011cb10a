#include "server/journal/dense_updates.h"

#include <gtest/gtest.h>

#include <random>

#include "reach/batch_codec.h"

namespace reachd {
namespace {

TEST(DenseUpdates, KeepEveryUpdateAtEveryWidthAndNoQuery) {
  std::mt19937_64 random(1);
  for (int run = 0; run < 300; ++run) {
    const int bits = 1 + run % 30;
    reach::Batch batch;
    reach::Batch updates;
    for (uint64_t left = random() % 40; left > 0; --left) {
      const auto kind = static_cast<reach::OperationKind>(1 + random() % 8);
      const uint64_t from = random() >> (64 - bits);
      const uint64_t to = reach::TakesEdge(kind) ? random() >> (64 - bits) : 0;
      batch.Add(kind, from, to);
      if (!IsQuery(kind)) updates.Add(kind, from, to);
    }
    EXPECT_EQ(reach::EncodeBatch(DecodeDenseUpdates(EncodeDenseUpdates(batch).value()).value()),
              reach::EncodeBatch(updates));
  }
}

TEST(DenseUpdates, AreStoredAsDocumented) {
  reach::Batch batch;
  batch.DeleteEdge(5, 3);
  EXPECT_EQ(EncodeDenseUpdates(batch), std::string({3, static_cast<char>(0b11'101'010), 0}));
}

TEST(DenseUpdates, DeclineNamesAndLargeIntegers) {
  for (const char* vertex : {"name", "1073741824"}) {
    reach::Batch batch;
    batch.InsertEdge(1, vertex);
    EXPECT_EQ(EncodeDenseUpdates(batch), std::nullopt);
  }
}

TEST(DenseUpdates, RefuseDamage) {
  for (const std::string& bytes :
       std::vector<std::string>{{}, {0}, {31}, {3, 1}, {1, 0}, {1, 0b1'0'100}}) {
    EXPECT_FALSE(DecodeDenseUpdates(bytes).has_value());
  }
}

}  // namespace
}  // namespace reachd
