#ifndef SERVER_JOURNAL_JETSTREAM_GREETING_H_
#define SERVER_JOURNAL_JETSTREAM_GREETING_H_

#include "server/journal/jetstream/options.h"

namespace reachd {

// Logs a warning if a NATS server is of a version that can lose acknowledged messages whatever its
// settings. nats.c does not tell the version, so this reads it from each server's greeting, which
// may take a second for each.
void WarnOfOldNats(const NatsOptions& options);

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_GREETING_H_
