#ifndef SERVER_ENGINE_BROWSING_H_
#define SERVER_ENGINE_BROWSING_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "reach/vertex_list.h"
#include "server/engine/engine.h"
#include "server/engine/long_read.h"

// Finding one's way in a graph, a page at a time. Pages go by slot, which a vertex keeps for as
// long as it exists. So they miss and repeat none that stays, however the graph changes between
// them.
namespace reachd {

struct PageRequest {
  VertexId after = kNoVertex;
  size_t size = 1;  // At least.
};

struct VertexPage {
  reach::VertexList vertices;
  VertexId last = kNoVertex;  // Where the next page starts after, unless this is the last.
};

// As reach.v1.SearchVerticesRequest.
struct NameQuestion {
  std::string text;
  PageRequest page;
};
BegunRead<VertexPage> BeginNameSearch(Engine& engine, const NameQuestion& question);

// As reach.v1.ListNeighborsRequest.
struct NeighborQuestion {
  std::string vertex;
  Direction direction = Direction::kForward;
  PageRequest page;
};
struct NeighborPage {
  VertexPage page;
  std::vector<uint64_t> copies;
  uint64_t total = 0;
  bool unknown = false;
};
BegunRead<NeighborPage> BeginNeighbors(Engine& engine, const NeighborQuestion& question);

}  // namespace reachd

#endif  // SERVER_ENGINE_BROWSING_H_
