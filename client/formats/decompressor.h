#ifndef CLIENT_FORMATS_DECOMPRESSOR_H_
#define CLIENT_FORMATS_DECOMPRESSOR_H_

#include <memory>
#include <string_view>

#include "client/formats/byte_source.h"

namespace reach {

// "gzip", "bzip2", "xz" or "zstd" for bytes that begin like this; else empty.
std::string_view CompressionOf(std::string_view start);

// The contents of all members of `packed`, which must outlive the result. It ends without an error
// only if every member was whole and had the right checksum.
std::unique_ptr<ByteSource> Decompress(std::string_view compression, ByteSource& packed);

absl::Status Damaged(std::string_view cause);

}  // namespace reach

#endif  // CLIENT_FORMATS_DECOMPRESSOR_H_
