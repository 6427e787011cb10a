#ifndef SERVER_RUNTIME_READ_POOL_H_
#define SERVER_RUNTIME_READ_POOL_H_

#include <optional>
#include <utility>

#include "base/errors.h"
#include "server/questions/question.h"
#include "server/runtime/call.h"
#include "server/threads/worker.h"

namespace reachd {

// Runs `read` on the threads for long reads. While it waits for another, it holds none of them.
template <typename T>
void RunLongRead(Worker& pool, LongRead<T> read, Reply<T> reply) {
  constexpr size_t kMostWaiting = 4096;
  if (pool.backlog().tasks >= kMostWaiting) {
    return std::move(reply)(reach::Error(absl::StatusCode::kResourceExhausted,
                                         "{} long reads are waiting already; retry later",
                                         kMostWaiting));
  }
  pool.Post([&pool, held = std::optional(std::move(read)), reply = std::move(reply)](bool) mutable {
    const absl::Status wanted = held->walker.Poll();
    absl::StatusOr<T> answer = wanted.ok() ? held->run(held->walker) : wanted;
    if (Turnstile* awaited = held->walker.TakeAwaited()) {
      return awaited->WhenFree(
          [&pool, again = std::move(*held), reply = std::move(reply)]() mutable {
            RunLongRead(pool, std::move(again), std::move(reply));
          });
    }
    held.reset();  // Lets go of the version.
    std::move(reply)(std::move(answer));
    ReturnFreeMemoryIfDue(UINT64_MAX);
  });
}

}  // namespace reachd

#endif  // SERVER_RUNTIME_READ_POOL_H_
