#ifndef CLIENT_FORMATS_UNPACKER_H_
#define CLIENT_FORMATS_UNPACKER_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "client/formats/byte_source.h"

namespace reach {

// Whether bytes that begin like this are tar or zip.
bool IsArchive(std::string_view start);

// The contents of the one data file in an archive, whose name it adds to `notes`. `archive` must
// outlive the result, and is read to its end, where the checksum of a compressed one is. `format`
// is what the user has said, if anything.
absl::StatusOr<std::unique_ptr<ByteSource>> Unpack(ByteSource& archive, std::string_view format,
                                                   std::vector<std::string>& notes);

}  // namespace reach

#endif  // CLIENT_FORMATS_UNPACKER_H_
