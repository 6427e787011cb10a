#ifndef CLIENT_FORMATS_READ_AHEAD_H_
#define CLIENT_FORMATS_READ_AHEAD_H_

#include <memory>

#include "client/formats/byte_source.h"

namespace reach {

// Reads `source` on a thread of its own, a little ahead, so that unpacking and parsing each have a
// core. `source` must outlive the result, and must never wait for long.
std::unique_ptr<ByteSource> ReadAhead(ByteSource& source);

}  // namespace reach

#endif  // CLIENT_FORMATS_READ_AHEAD_H_
