#ifndef SERVER_ENGINE_LOOK_UP_H_
#define SERVER_ENGINE_LOOK_UP_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "server/engine/engine.h"
#include "server/engine/long_read.h"

// The fields are explained at reach.v1.LookUpVerticesRequest and its response.
namespace reachd {

struct LookUpQuestion {
  std::vector<std::string> vertices;
  size_t max_similar = 0;
  bool count_ancestors = false;
};

struct VertexFacts {
  std::string name;
  bool exists = false;
  uint64_t successors = 0;
  uint64_t predecessors = 0;
  std::vector<std::string> similar;
};

struct LookUpAnswer {
  std::vector<VertexFacts> vertices;
  std::optional<uint64_t> ancestors;
};

BegunRead<LookUpAnswer> BeginLookUp(Engine& engine, const LookUpQuestion& question);

}  // namespace reachd

#endif  // SERVER_ENGINE_LOOK_UP_H_
