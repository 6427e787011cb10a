#ifndef SERVER_RPC_POOLED_SOURCE_H_
#define SERVER_RPC_POOLED_SOURCE_H_

#include <memory>

#include "absl/functional/any_invocable.h"
#include "server/rpc/exchange.h"
#include "server/threads/worker.h"

namespace reachd {

// Makes the next message of a long answer, and says with `end` if that is all.
using MakeStep = absl::AnyInvocable<MessageSource::Step()>;

// A source whose messages are made on `pool`, one ahead of the reader. So a stalled reader holds no
// thread, and no thread of gRPC's is busy for long. If the graph is dropped, it lets go of `make`.
std::unique_ptr<MessageSource> OnPool(Worker& pool, MakeStep make,
                                      const std::shared_ptr<const Closing>& closing);

// One for an answer so small that any thread has the time.
std::unique_ptr<MessageSource> AtOnce(MakeStep make);

}  // namespace reachd

#endif  // SERVER_RPC_POOLED_SOURCE_H_
