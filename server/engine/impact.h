#ifndef SERVER_ENGINE_IMPACT_H_
#define SERVER_ENGINE_IMPACT_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "reach/vertex_list.h"
#include "server/engine/dominators.h"
#include "server/engine/engine.h"
#include "server/engine/long_read.h"

// What hangs on a vertex, and what it hangs on. `tree` must be that of the engine's revision and of
// `origin`.
namespace reachd {

// As reach.v1.GetImpactRequest, with the default filled in.
struct ImpactQuestion {
  std::vector<std::string> vertices;
  uint64_t top = 0;
};

struct VertexImpact {
  std::string vertex;
  uint64_t lost = 0;
  bool unknown = false;
};

// The largest first, and equal ones by name.
LongRead<std::vector<VertexImpact>> BeginImpact(Engine& engine, Origin origin,
                                                std::shared_ptr<LazyDominators> tree,
                                                const ImpactQuestion& question);

struct Chokepoints {
  reach::VertexList vertices;
  bool reachable = false;
  bool unknown = false;
};

BegunRead<Chokepoints> BeginChokepoints(Engine& engine, Origin origin,
                                        std::shared_ptr<LazyDominators> tree,
                                        const std::string& vertex);

}  // namespace reachd

#endif  // SERVER_ENGINE_IMPACT_H_
