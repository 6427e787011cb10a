#ifndef CLIENT_FORMATS_OTHER_FORMATS_H_
#define CLIENT_FORMATS_OTHER_FORMATS_H_

#include <span>
#include <string>

#include "absl/status/status.h"

namespace reach {

// Refuses text that is plainly something else than an edge list, and says what. `lines` start after
// the comments.
absl::Status CheckIsNoOtherFormat(std::span<const std::string> lines);

}  // namespace reach

#endif  // CLIENT_FORMATS_OTHER_FORMATS_H_
