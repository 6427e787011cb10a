#ifndef SERVER_QUESTIONS_CYCLES_H_
#define SERVER_QUESTIONS_CYCLES_H_

#include <cstdint>
#include <vector>

#include "server/questions/question.h"

namespace reachd {

// The strong components that have a cycle.
struct CyclesQuestion {
  struct Component {
    size_t end;  // Of its part of the vertices.
    uint64_t size;
  };
  struct Answer {
    reach::VertexList vertices;
    std::vector<Component> components;
  };

  Begun<Answer> Begin(Asking& asking) const;

  bool members = false;
};

}  // namespace reachd

#endif  // SERVER_QUESTIONS_CYCLES_H_
