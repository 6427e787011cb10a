#ifndef CLIENT_FORMATS_UNPACKER_H_
#define CLIENT_FORMATS_UNPACKER_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "client/formats/byte_source.h"

namespace reach {

// Whether bytes that begin like this are gzip, bzip2, xz, zstd, tar or zip.
bool IsPacked(std::string_view start);

// The contents of a compressed file, or of the one data file in an archive. Adds what it found to
// `notes`. `packed` must outlive the result.
absl::StatusOr<std::unique_ptr<ByteSource>> Unpack(ByteSource& packed,
                                                   std::vector<std::string>& notes);

}  // namespace reach

#endif  // CLIENT_FORMATS_UNPACKER_H_
