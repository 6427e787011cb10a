#ifndef SERVER_QUESTIONS_MARKS_H_
#define SERVER_QUESTIONS_MARKS_H_

#include <span>
#include <string>
#include <vector>

#include "server/questions/question.h"

namespace reachd {

// A vertex, for which `head` is empty, or an edge.
struct NamedMark {
  auto operator<=>(const NamedMark&) const = default;

  std::string vertex;
  std::string head;
};

// Sorted.
absl::StatusOr<std::vector<NamedMark>> NamesOfMarks(Walker& walker, std::span<const Edge> marks);

// All that is down, less the edges that the filter hides.
struct DownQuestion {
  using Answer = std::vector<NamedMark>;

  static Begun<Answer> Begin(Asking& asking);
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_MARKS_H_
