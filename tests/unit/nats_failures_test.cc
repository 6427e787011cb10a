// What callers are told when JetStream fails.

#include <gmock/gmock.h>

#include "base/errors.h"
#include "server/journal/jetstream/failures.h"

namespace reachd {
namespace {

TEST(NatsFailuresTest, EachSignOfAFullStoreNamesItAndMayBeRetried) {
  for (const absl::Status& failure :
       {JetStreamFailure(NATS_ERR, JSClusterNotAvailErr), JetStreamFailure(NATS_TIMEOUT, {}),
        JetStreamFailure(NATS_NO_RESPONDERS, {})}) {
    EXPECT_TRUE(absl::IsUnavailable(failure)) << failure;
    EXPECT_THAT(reach::MessageOf(failure), testing::HasSubstr("store is full"));
  }
}

}  // namespace
}  // namespace reachd
