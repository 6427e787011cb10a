#include "client/formats/byte_source.h"

#include <vector>

#include "base/errors.h"

namespace reach {

absl::StatusOr<std::string> ReadWhole(ByteSource& source) {
  std::string text;
  std::vector<char> buffer(size_t{64} << 10);
  while (true) {
    ASSIGN_OR_RETURN(const size_t count, source.Read(buffer));
    if (count == 0) return text;
    if (text.size() + count > kLargestDocument) {
      return Error(absl::StatusCode::kResourceExhausted,
                   "a file of this format may have {} MiB at most; an edge list has no limit",
                   kLargestDocument >> 20);
    }
    text.append(buffer.data(), count);
  }
}

absl::Status Drain(ByteSource& source, size_t most) {
  std::vector<char> buffer(size_t{64} << 10);
  for (size_t total = 0; total < most;) {
    ASSIGN_OR_RETURN(const size_t count, source.Read(buffer));
    if (count == 0) break;
    total += count;
  }
  return absl::OkStatus();
}

}  // namespace reach
