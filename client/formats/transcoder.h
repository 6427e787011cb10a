#ifndef CLIENT_FORMATS_TRANSCODER_H_
#define CLIENT_FORMATS_TRANSCODER_H_

#include <memory>
#include <string>

#include "client/formats/byte_source.h"

namespace reach {

// `source`, which is in an encoding that iconv knows, as UTF-8. It must outlive the result.
absl::StatusOr<std::unique_ptr<ByteSource>> Transcode(ByteSource& source,
                                                      const std::string& encoding);

}  // namespace reach

#endif  // CLIENT_FORMATS_TRANSCODER_H_
