#ifndef CLIENT_FORMATS_BYTE_SOURCE_H_
#define CLIENT_FORMATS_BYTE_SOURCE_H_

#include <cstddef>
#include <span>
#include <string>

#include "absl/status/statusor.h"

namespace reach {

// A sequence of bytes that is read once.
class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Waits for at least one byte, and returns how many it stored; 0 at the end.
  virtual absl::StatusOr<size_t> Read(std::span<char> buffer) = 0;

  // Whether nothing comes for a moment, as on a pipe whose writer is idle.
  virtual bool IsPaused() { return false; }

  // Whether a read may wait for someone else at all.
  virtual bool MayWait() const { return true; }
};

// The formats that are not made of lines are read whole, up to this size.
inline constexpr size_t kLargestDocument = size_t{512} << 20;

// The rest of `source`; RESOURCE_EXHAUSTED above kLargestDocument.
absl::StatusOr<std::string> ReadWhole(ByteSource& source);

// Reads on until the end, or for about `most` bytes, just to see whether that works.
absl::Status Drain(ByteSource& source, size_t most = SIZE_MAX);

}  // namespace reach

#endif  // CLIENT_FORMATS_BYTE_SOURCE_H_
