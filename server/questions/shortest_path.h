#ifndef SERVER_QUESTIONS_SHORTEST_PATH_H_
#define SERVER_QUESTIONS_SHORTEST_PATH_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/questions/walker.h"

namespace reachd {

// Where a path may start. However many there are, a search pays for those that it comes to.
class PathStarts {
 public:
  PathStarts(const Walker& walker, std::vector<VertexId> starts);

  const std::vector<VertexId>& all() const { return all_; }
  bool Contains(VertexId v) const {
    return bits_ ? bits_->Contains(v) : !all_.empty() && all_[0] == v;
  }

 private:
  std::vector<VertexId> all_;
  std::optional<SlotBits> bits_;  // Unless there is just one.
};

// Searches from both ends, and needs both kinds of lists. The path goes the walker's way, and not
// through `avoided`. It is empty if there is none.
absl::StatusOr<std::vector<VertexId>> ShortestPath(Walker& walker, const PathStarts& starts,
                                                   VertexId to, VertexId avoided = kNoVertex);

// Whether there is one. A query is answered however short memory is.
inline absl::StatusOr<bool> Leads(Walker& walker, VertexId from, VertexId to,
                                  uint64_t* steps = nullptr) {
  Walker search = walker.AtAnyLimit();
  ASSIGN_OR_RETURN(auto starts, search.Starts(from));
  ASSIGN_OR_RETURN(const auto path, ShortestPath(search, {search, std::move(starts)}, to));
  if (steps != nullptr) *steps += search.steps();
  return !path.empty();
}

}  // namespace reachd

#endif  // SERVER_QUESTIONS_SHORTEST_PATH_H_
