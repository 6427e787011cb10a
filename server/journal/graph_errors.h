#ifndef SERVER_JOURNAL_GRAPH_ERRORS_H_
#define SERVER_JOURNAL_GRAPH_ERRORS_H_

#include <string>

#include "reach/errors.h"
#include "reach/text.h"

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

inline absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

}  // namespace reachd

#endif  // SERVER_JOURNAL_GRAPH_ERRORS_H_
