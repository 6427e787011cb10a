#ifndef SERVER_JOURNAL_JETSTREAM_TRIMMER_H_
#define SERVER_JOURNAL_JETSTREAM_TRIMMER_H_

#include <spdlog/spdlog.h>

#include <atomic>

#include "base/errors.h"
#include "server/journal/jetstream/stream.h"
#include "server/threads/worker.h"

namespace reachd {

// Trims streams in the background. Thread-safe.
//
// It is told to keep the snapshot before the latest. So a server that is reading when a snapshot is
// completed has until the next one to get past it.
class Trimmer {
 public:
  ~Trimmer() { closing_ = true; }

  // What a failure leaves goes with the next trim.
  void TrimBefore(const Stream& stream, uint64_t sequence) {
    worker_.Post([this, stream = stream, sequence](bool) {
      if (closing_) return;
      const absl::Status status = stream.Trim(sequence, [this] { return !closing_; });
      if (!status.ok()) {
        spdlog::debug("stream {} is not trimmed: {}", stream.name(), reach::MessageOf(status));
      }
    });
  }

 private:
  std::atomic<bool> closing_ = false;
  Worker worker_{"trimmer"};
};

}  // namespace reachd

#endif  // SERVER_JOURNAL_JETSTREAM_TRIMMER_H_
