#ifndef SERVER_ALGORITHMS_SCRATCH_H_
#define SERVER_ALGORITHMS_SCRATCH_H_

#include <array>

#include "server/algorithms/stepwise_search.h"

namespace reachd {

// Space that an algorithm needs during one call only, so that all those of a graph can share it.
struct Scratch {
  Scratch(const Digraph& graph, WorkCounters& work)
      : searches{{{graph, Direction::kForward, work}, {graph, Direction::kBackward, work}}},
        marks{VertexMarks(graph.slots()), VertexMarks(graph.slots())} {}

  std::array<StepwiseSearch, 2> searches;  // By direction in the stored graph.
  std::array<VertexMarks, 2> marks;
};

}  // namespace reachd

#endif  // SERVER_ALGORITHMS_SCRATCH_H_
