#include "server/graph/block_pool.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

namespace reachd {

VertexId* BlockPool::Allocate(size_t lines) {
  const size_t size = std::countr_zero(lines);
  if (size >= kPooledSizes) {
    PageBuffer block(account_, line_bytes_ * lines);
    auto* start = block.as<VertexId>();
    return large_blocks_.emplace(start, std::move(block)).first->first;
  }
  if (VertexId* block = free_blocks_[size]) {
    std::memcpy(&free_blocks_[size], block, sizeof(void*));
    std::memset(block, 0, lines * line_bytes_);
    return block;
  }
  if (unused_lines_ < lines) {
    // A small graph stays small, and a large one soon has huge pages. What is not for neighbors
    // wastes less.
    const size_t most = std::clamp<size_t>(slab_bytes_ / 8, 2 << 20, 8 << 20);
    const PageBuffer& slab = slabs_.emplace_back(
        account_,
        std::clamp(slab_bytes_ / (line_bytes_ == 64 ? 1 : 8), 2 * line_bytes_ * lines, most));
    slab_bytes_ += slab.size();
    unused_ = slab.as<VertexId>();
    unused_lines_ = slab.size() / line_bytes_;
  }
  unused_lines_ -= lines;
  return std::exchange(unused_, unused_ + lines * line_bytes_ / sizeof(VertexId));
}

void BlockPool::Free(VertexId* block, size_t lines) {
  const size_t size = std::countr_zero(lines);
  if (size < kPooledSizes) {
    std::memcpy(block, &free_blocks_[size], sizeof(void*));
    free_blocks_[size] = block;
  } else {
    large_blocks_.erase(block);
  }
}

}  // namespace reachd
