#ifndef SERVER_JOURNAL_DENSE_UPDATES_H_
#define SERVER_JOURNAL_DENSE_UPDATES_H_

#include <optional>
#include <string>
#include <string_view>

#include "reach/batch.h"

// The updates of a batch on small integers, in about half the bytes of a packed batch. What
// JetStream can take is bound by bytes, and a journal has no use for queries.
//
// The first byte is W, the bits of a vertex: 1 to 30. Each update follows as a little-endian number
// in the fewest whole bytes that hold its kind in 3 bits, then `from` and `to` in W bits each.
namespace reachd {

// Nothing if a vertex is a name or too large, or if the batch needs version 3.
std::optional<std::string> EncodeDenseUpdates(const reach::Batch& batch);

// Nothing for bad bytes.
std::optional<reach::Batch> DecodeDenseUpdates(std::string_view bytes);

}  // namespace reachd

#endif  // SERVER_JOURNAL_DENSE_UPDATES_H_
