#ifndef SERVER_JOURNAL_JETSTREAM_FAILURES_H_
#define SERVER_JOURNAL_JETSTREAM_FAILURES_H_

#include <nats/nats.h>

#include "absl/status/status.h"

// What nats.c reports, in the words of those who have to mend it. Each must be called on the thread
// that has failed, before its next call of nats.c.
namespace reachd {

// UNAVAILABLE, in the library's own words.
absl::Status NatsFailure(natsStatus status);

// OK for NATS_OK. UNAVAILABLE may pass by itself, and RESOURCE_EXHAUSTED and FAILED_PRECONDITION do
// not. NOT_FOUND says that there is no such stream, and ABORTED that a sequence was not as
// expected.
absl::Status JetStreamFailure(natsStatus status, jsErrCode code);

absl::Status AnotherWroteFirst();
absl::Status QuotaIsUsedUp();

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_FAILURES_H_
