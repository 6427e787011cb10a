#ifndef SERVER_JOURNAL_JOURNAL_H_
#define SERVER_JOURNAL_JOURNAL_H_

#include <cstdint>

#include "absl/functional/any_invocable.h"
#include "absl/status/status.h"
#include "reach/batch.h"

namespace reachd {

// Where one graph's batches go between its writer thread and their replies.
//
// Called by the writer thread alone. Each `done` runs exactly once, in the order of the calls, on
// any thread, and must not block.
class GraphJournal {
 public:
  using Done = absl::AnyInvocable<void(absl::Status) &&>;

  virtual ~GraphJournal() = default;

  // Records the batch that made `revision`. `done` runs when it is as safe as this journal makes
  // it.
  virtual void Append(uint64_t revision, reach::Batch batch, Done done) = 0;

  // Runs `done` once all earlier appends are safe. A reply that only reads waits for this, so that
  // it never shows a change that could still be lost.
  virtual void AfterAppends(Done done) = 0;
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JOURNAL_H_
