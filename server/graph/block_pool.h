#ifndef SERVER_GRAPH_BLOCK_POOL_H_
#define SERVER_GRAPH_BLOCK_POOL_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "server/graph/page_buffer.h"
#include "server/graph/vertex_map.h"

namespace reachd {

// Hands out arrays of 16, 32, 64 or 128 slots, aligned to cache lines and packed into large slabs.
// A freed block serves the next request of its size; the slabs go with the pool.
class BlockPool {
 public:
  static constexpr uint32_t kSmallest = 16;
  static constexpr uint32_t kLargest = 128;

  VertexId* Allocate(uint32_t capacity);
  void Free(VertexId* block, uint32_t capacity);

 private:
  std::vector<VertexId*>& FreeBlocks(uint32_t capacity);

  std::vector<PageBuffer> slabs_;
  VertexId* unused_ = nullptr;  // The rest of the last slab.
  size_t unused_count_ = 0;
  std::array<std::vector<VertexId*>, 4> free_blocks_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_BLOCK_POOL_H_
