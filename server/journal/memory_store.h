#ifndef SERVER_JOURNAL_MEMORY_STORE_H_
#define SERVER_JOURNAL_MEMORY_STORE_H_

#include <memory>

#include "server/journal/journal.h"

namespace reachd {

// The store of --in-memory: a graph lasts as long as the process, so nothing needs recording.
std::unique_ptr<Store> MakeMemoryStore();

}  // namespace reachd

#endif  // SERVER_JOURNAL_MEMORY_STORE_H_
