// Batches without operations, whose arrays are null pointers. These tests are apart from the
// codec's others because they need no generated code, and so run under the sanitizers.

#include <gtest/gtest.h>

#include "reach/batch_codec.h"

namespace reach {
namespace {

TEST(EmptyBatchTest, KeepsItsCheckpointInEveryForm) {
  Batch batch;
  batch.options.checkpoint = Checkpoint{.name = "feed", .value = "", .expected_value = ""};
  for (const NamesAs form : {NamesAs::kJoined, NamesAs::kReadable, NamesAs::kReadableUpdates}) {
    const Batch decoded = DecodeBatch(EncodeBatch(batch, form)).value();
    EXPECT_TRUE(decoded.empty());
    EXPECT_EQ(decoded.options.checkpoint.value().name, "feed");
    EXPECT_EQ(decoded.options.checkpoint.value().expected_value, "");
  }
}

TEST(EmptyBatchTest, IsWhatAJournalKeepsOfQueries) {
  for (const char* vertex : {"7", "name"}) {
    Batch batch;
    batch.Query(vertex);
    EXPECT_TRUE(DecodeBatch(EncodeBatch(batch, NamesAs::kReadableUpdates)).value().empty());
    batch.options.checkpoint = Checkpoint{.name = "feed", .value = "1", .expected_value = {}};
    const Batch decoded = DecodeBatch(EncodeBatch(batch, NamesAs::kReadableUpdates)).value();
    EXPECT_TRUE(decoded.empty());
    EXPECT_EQ(decoded.options.checkpoint.value().value, "1");
  }
}

}  // namespace
}  // namespace reach
