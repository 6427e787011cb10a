#ifndef CLIENT_FORMATS_BYTE_SOURCE_H_
#define CLIENT_FORMATS_BYTE_SOURCE_H_

#include <cstddef>
#include <span>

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
};

}  // namespace reach

#endif  // CLIENT_FORMATS_BYTE_SOURCE_H_
