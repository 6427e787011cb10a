#ifndef PROTO_CPP_BASE_SECONDS_H_
#define PROTO_CPP_BASE_SECONDS_H_

#include <chrono>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/numbers.h"
#include "base/errors.h"
#include "base/text.h"

namespace reach {

// The value of a flag like --timeout 2.5.
inline absl::StatusOr<std::chrono::milliseconds> ParseSeconds(const std::string& text, double least,
                                                              double most) {
  double seconds = 0;
  if (!absl::SimpleAtod(text, &seconds) || !(seconds >= least && seconds <= most))
    return InvalidArgument("{} is not a number from {} to {}", Quoted(text), least, most);
  return std::chrono::ceil<std::chrono::milliseconds>(std::chrono::duration<double>(seconds));
}

}  // namespace reach

#endif  // PROTO_CPP_BASE_SECONDS_H_
