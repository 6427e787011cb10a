#ifndef SERVER_GRAPH_BLOCK_POOL_H_
#define SERVER_GRAPH_BLOCK_POOL_H_

#include <array>
#include <cstddef>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/graph/vertex_map.h"
#include "server/memory/page_buffer.h"

namespace reachd {

// Hands out blocks of whole *lines*, a power of two of them. Small ones are packed into slabs,
// which go with the pool; a freed one serves the next request of its size. Not thread-safe.
class BlockPool {
 public:
  static constexpr size_t kLine = 64 / sizeof(VertexId);

  // A line is one of the cache, unless it is given another multiple of 16 bytes.
  explicit BlockPool(Account& account, size_t line_bytes = 64)
      : account_(account), line_bytes_(line_bytes) {}

  VertexId* Allocate(size_t lines);  // Filled with zeros.
  void Free(VertexId* block, size_t lines);

 private:
  static constexpr size_t kPooledSizes = 9;

  Account& account_;
  const size_t line_bytes_;
  std::vector<PageBuffer> slabs_;
  size_t slab_bytes_ = 0;
  VertexId* unused_ = nullptr;  // The rest of the last slab.
  size_t unused_lines_ = 0;
  std::array<VertexId*, kPooledSizes> free_blocks_{};  // Each starts with the address of the next.
  absl::flat_hash_map<VertexId*, PageBuffer> large_blocks_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_BLOCK_POOL_H_
