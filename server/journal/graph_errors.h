#ifndef SERVER_JOURNAL_GRAPH_ERRORS_H_
#define SERVER_JOURNAL_GRAPH_ERRORS_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "base/errors.h"
#include "base/text.h"

// What the registry, the stores and the placement of graphs all have to say.
namespace reachd {

inline absl::Status GraphExists(const std::string& name) {
  return reach::Error(absl::StatusCode::kAlreadyExists,
                      "graph {} exists already; drop it or choose another name",
                      reach::Quoted(name));
}

inline absl::Status GraphWasDropped(const std::string& name) {
  return reach::Error(absl::StatusCode::kNotFound, "graph {} was dropped", reach::Quoted(name));
}

// The refusal at a limit, which names its flag.
inline absl::Status LimitHit(std::string_view what, std::string_view flag, uint64_t limit) {
  return reach::Error(absl::StatusCode::kResourceExhausted, "{}: the server's limit is {} {}", what,
                      flag, limit);
}

inline absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

}  // namespace reachd

#endif  // SERVER_JOURNAL_GRAPH_ERRORS_H_
