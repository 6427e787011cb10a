#include "server/questions/marks.h"

#include <algorithm>

namespace reachd {

absl::StatusOr<std::vector<NamedMark>> NamesOfMarks(Walker& walker, std::span<const Edge> marks) {
  std::vector<VertexId> slots;
  for (const Edge mark : marks) {
    if (mark.tail != kNoVertex) slots.push_back(mark.tail);
    slots.push_back(mark.head);
  }
  ASSIGN_OR_RETURN(const reach::VertexList names, walker.NamesOf(slots));
  RETURN_IF_ERROR(walker.Reserve(names.bytes() + marks.size() * sizeof(NamedMark)));
  std::vector<NamedMark> named;
  for (size_t next = 0; const Edge mark : marks) {
    named.push_back({names[next++].ToString()});
    if (mark.tail != kNoVertex) named.back().head = names[next++].ToString();
  }
  std::ranges::sort(named);
  return named;
}

Begun<DownQuestion::Answer> DownQuestion::Begin(Asking& asking) {
  if (asking.engine.graph().marks().empty()) return Answer();
  return asking.Later<Answer>(
      {.forward = asking.outlook().hidden.any()}, [](Walker& walker) -> absl::StatusOr<Answer> {
        const Marks& all = *walker.version().marks();
        std::vector<Edge> marks;
        std::vector<VertexId> tails;  // Of those whose kinds matter.
        for (const Edge mark : all.all())
          mark.tail == kNoVertex || walker.outlook().hidden.none() ? marks.push_back(mark)
                                                                   : tails.push_back(mark.tail);
        KeepDistinct(tails);
        RETURN_IF_ERROR(
            walker.IgnoringMarks().ForEachStep(tails, Direction::kForward, [&](Edge edge) {
              if (all.Contains(edge)) marks.push_back(edge);
              return true;
            }));
        return NamesOfMarks(walker, marks);
      });
}

}  // namespace reachd
