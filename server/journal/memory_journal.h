#ifndef SERVER_JOURNAL_MEMORY_JOURNAL_H_
#define SERVER_JOURNAL_MEMORY_JOURNAL_H_

#include <utility>

#include "server/journal/journal.h"

namespace reachd {

// The journal of --in-memory: a graph lasts as long as the process, so nothing needs recording.
class MemoryJournal final : public GraphJournal {
 public:
  void Append(uint64_t /*revision*/, reach::Batch /*batch*/, Done done) override {
    AfterAppends(std::move(done));
  }
  void AfterAppends(Done done) override { std::move(done)(absl::OkStatus()); }
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_MEMORY_JOURNAL_H_
