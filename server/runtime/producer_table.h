#ifndef SERVER_RUNTIME_PRODUCER_TABLE_H_
#define SERVER_RUNTIME_PRODUCER_TABLE_H_

#include <cstddef>
#include <list>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "server/journal/journal.h"

namespace reachd {

// Remembers how far each producer has come, and what its latest batches were told, so that a batch
// that is sent again is applied once and answered alike. Not thread-safe.
class ProducerTable {
 public:
  // reach.proto promises these to clients.
  static constexpr size_t kMaxProducers = 10'000;
  static constexpr size_t kMaxBytes = size_t{16} << 20;
  static constexpr size_t kResultsKept = 64;

  ProducerTable(std::vector<ProducerState> producers, uint64_t forgotten_up_to);

  // Nothing if the batch is the producer's next; the result if it is a repeat; else an error.
  absl::StatusOr<std::optional<reach::BatchResult>> Check(const reach::BatchOptions& options) const;

  void Record(const reach::BatchOptions& options, const reach::BatchResult& result);

  std::vector<ProducerState> Copy() const { return {by_age_.begin(), by_age_.end()}; }

  size_t bytes() const { return bytes_ + by_age_.size() * 256; }  // With ids and links.

  // The last revision that was made by a producer which has been forgotten.
  uint64_t forgotten_up_to() const { return forgotten_up_to_; }

 private:
  std::list<ProducerState> by_age_;
  absl::flat_hash_map<std::string, std::list<ProducerState>::iterator> by_id_;
  size_t bytes_ = 0;
  uint64_t forgotten_up_to_;
};

}  // namespace reachd

#endif  // SERVER_RUNTIME_PRODUCER_TABLE_H_
