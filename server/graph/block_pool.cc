#include "server/graph/block_pool.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace reachd {

VertexId* BlockPool::Allocate(uint32_t capacity) {
  if (std::vector<VertexId*>& blocks = FreeBlocks(capacity); !blocks.empty()) {
    VertexId* block = blocks.back();
    blocks.pop_back();
    return block;
  }
  if (unused_count_ < capacity) {
    // From 4 KiB to 8 MiB, so that a small graph stays small.
    const PageBuffer& slab =
        slabs_.emplace_back(size_t{4096} << std::min<size_t>(slabs_.size(), 11));
    unused_ = static_cast<VertexId*>(slab.data());
    unused_count_ = slab.size() / sizeof(VertexId);
  }
  unused_count_ -= capacity;
  return std::exchange(unused_, unused_ + capacity);
}

void BlockPool::Free(VertexId* block, uint32_t capacity) { FreeBlocks(capacity).push_back(block); }

std::vector<VertexId*>& BlockPool::FreeBlocks(uint32_t capacity) {
  return free_blocks_[std::countr_zero(capacity / kSmallest)];
}

}  // namespace reachd
