#ifndef SERVER_ENGINE_IMPACT_H_
#define SERVER_ENGINE_IMPACT_H_

#include <cstdint>
#include <memory>
#include <optional>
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

// As reach.v1.GetImpactTreeRequest and its response, with the defaults filled in.
struct ImpactTreeQuestion {
  std::optional<std::string> vertex;
  uint32_t depth = 0;
  uint32_t width = 1;
};
struct ImpactNode {
  std::string vertex;
  uint64_t lost = 0;
  uint32_t parent = 0;
  uint64_t children = 0;
};
struct ImpactTree {
  std::vector<ImpactNode> nodes;
  std::optional<std::string> above;
  bool unknown = false;
};
BegunRead<ImpactTree> BeginImpactTree(Engine& engine, Origin origin,
                                      std::shared_ptr<LazyDominators> tree,
                                      const ImpactTreeQuestion& question);

struct Chokepoints {
  reach::VertexList vertices;
  bool reachable = false;
  bool unknown = false;
};

// A few short searches may do, and then the tree is not built.
BegunRead<Chokepoints> BeginChokepoints(Engine& engine, Origin origin,
                                        std::shared_ptr<LazyDominators> tree,
                                        const std::string& vertex);

}  // namespace reachd

#endif  // SERVER_ENGINE_IMPACT_H_
