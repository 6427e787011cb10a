#ifndef PROTO_CPP_BASE_ERRORS_H_
#define PROTO_CPP_BASE_ERRORS_H_

#include <fmt/core.h>

#include <string>
#include <utility>

#include "absl/status/status.h"

namespace reach {

template <typename... Args>
absl::Status Error(absl::StatusCode code, fmt::format_string<Args...> format, Args&&... args) {
  return {code, fmt::format(format, std::forward<Args>(args)...)};
}

template <typename... Args>
absl::Status InvalidArgument(fmt::format_string<Args...> format, Args&&... args) {
  return Error(absl::StatusCode::kInvalidArgument, format, std::forward<Args>(args)...);
}

inline std::string MessageOf(const absl::Status& status) { return std::string(status.message()); }

// Returns `status` with `where` in front of its message. OK stays OK.
inline absl::Status Prefixed(const std::string& where, const absl::Status& status) {
  return status.ok() ? status : Error(status.code(), "{}: {}", where, MessageOf(status));
}

}  // namespace reach

#define RETURN_IF_ERROR(expression)                           \
  do {                                                        \
    if (absl::Status failure = (expression); !failure.ok()) { \
      return failure;                                         \
    }                                                         \
  } while (false)

#define REACH_PASTE_TOKENS(a, b) a##b
#define REACH_PASTE(a, b) REACH_PASTE_TOKENS(a, b)

// Unwraps an absl::StatusOr into `target`, which may be a declaration.
// NOLINTBEGIN(bugprone-macro-parentheses): a declaration cannot stand in parentheses.
#define ASSIGN_OR_RETURN(target, expression)                                                \
  auto REACH_PASTE(result_, __LINE__) = (expression);                                       \
  if (!REACH_PASTE(result_, __LINE__).ok()) return REACH_PASTE(result_, __LINE__).status(); \
  target = std::move(*REACH_PASTE(result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)

#endif  // PROTO_CPP_BASE_ERRORS_H_
