#ifndef SERVER_MEMORY_LIMIT_H_
#define SERVER_MEMORY_LIMIT_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "server/memory/account.h"

// Holding the process to --max-memory. All of it is thread-safe.
namespace reachd {

// The memory that this process may use: that of its cgroup, or else of the machine.
uint64_t AvailableMemory();

// A reading that is at most 10 ms old, and what the accounts have gained or lost since.
uint64_t ResidentBytes();

// Refuses if that, with all reservations and `more_bytes`, is above `limit`. It is quick.
absl::Status CheckMemory(uint64_t limit, uint64_t more_bytes = 0);

// Keeps room for large work until `account` has taken it or the result ends, so that several cannot
// all count on the same. A little is always allowed.
using Reservation = std::shared_ptr<void>;
absl::StatusOr<Reservation> Reserve(Account& account, uint64_t limit, uint64_t bytes);

// Makes the allocator hand back what it merely keeps, which may take many milliseconds. The second
// does so only if the accounts have shrunk much, or if the process is above `limit`.
void ReturnFreeMemory();
void ReturnFreeMemoryIfDue(uint64_t limit);

}  // namespace reachd

#endif  // SERVER_MEMORY_LIMIT_H_
