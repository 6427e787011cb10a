#ifndef CLIENT_CLI_BATCH_SPOOL_H_
#define CLIENT_CLI_BATCH_SPOOL_H_

#include <deque>
#include <future>
#include <string>

#include "absl/status/statusor.h"
#include "base/files.h"
#include "reach/producer.h"

namespace reach::cli {

// Holds operations back, in little memory: all but the first go to a temporary file without a name.
class BatchSpool {
 public:
  void Add(OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
    open_.Add(kind, from, to, traits);
    if (open_.size() == batch_size_ || open_.bytes() >= kFullBatchBytes) CloseBatch();
  }

  // Ends the adding. An error says that there was no room for it all.
  absl::Status Finish();

  // In the order in which they were added; an empty one at the end.
  absl::StatusOr<Batch> Next();

  // Between 0 and 1.
  double ShareTaken() const {
    return static_cast<double>(taken_) / static_cast<double>(count_ + 1);
  }

 private:
  void CloseBatch();
  void Store(const Batch& batch);

  const size_t batch_size_ = ProducerOptions().batch_size;
  Batch open_;
  std::deque<std::string> in_memory_;
  size_t bytes_ = 0;
  OwnedFile file_;
  std::string encoded_;
  size_t count_ = 0;
  size_t taken_ = 0;
  int error_ = 0;
  std::future<void> storing_;  // The batch before the open one, on another core.
};

}  // namespace reach::cli

#endif  // CLIENT_CLI_BATCH_SPOOL_H_
