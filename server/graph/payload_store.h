#ifndef SERVER_GRAPH_PAYLOAD_STORE_H_
#define SERVER_GRAPH_PAYLOAD_STORE_H_

#include <bit>
#include <cstdint>
#include <cstring>

#include "server/graph/block_pool.h"
#include "server/graph/edge.h"

namespace reachd {

// The memory for the payloads of neighbor lists: `width` bytes for each word of a list, in the same
// order. The lists that fit their heads have a row each, and the others a block.
class PayloadStore final : public SlotSpace::Array {
 public:
  static constexpr uint32_t kKindAlone = 1;
  static constexpr uint32_t kWithDeadline = 7;

  // Those of one list. With a width of 0, all are Share().
  struct Span {
    KindId KindAt(size_t i) const { return width == 0 ? 0 : bytes[i * width]; }

    Share At(size_t i) const {
      if (width != kWithDeadline) return {KindAt(i), 0};
      uint32_t low = 0;
      uint16_t high = 0;
      std::memcpy(&low, bytes + i * width + 1, sizeof low);
      std::memcpy(&high, bytes + i * width + 5, sizeof high);
      return {KindAt(i), uint64_t{high} << 32 | low};
    }

    void Put(size_t i, Share payload) const {
      bytes[i * width] = payload.kind();
      if (width != kWithDeadline) return;
      const auto low = static_cast<uint32_t>(payload.amount());
      const auto high = static_cast<uint16_t>(payload.amount() >> 32);
      std::memcpy(bytes + i * width + 1, &low, sizeof low);
      std::memcpy(bytes + i * width + 5, &high, sizeof high);
    }

    uint8_t* bytes = nullptr;
    uint32_t width = 0;
  };

  PayloadStore(SlotSpace& slots, uint32_t width)
      : Array(slots),
        width_(width),
        rows_(slots.account()),
        pool_(slots.account(), BlockPool::kLine * width) {
    Grow(slots.capacity());
  }

  uint8_t* Row(VertexId v) const { return rows_.as<uint8_t>() + v * kRow * width_; }

  uint8_t* Allocate(size_t buckets) { return reinterpret_cast<uint8_t*>(pool_.Allocate(buckets)); }
  void Free(uint8_t* block, size_t buckets) {
    pool_.Free(reinterpret_cast<VertexId*>(block), buckets);
  }

 private:
  static constexpr size_t kRow = 8;

  void Grow(size_t capacity) override { rows_.Grow(capacity * kRow * width_); }

  const uint32_t width_;
  PageBuffer rows_;
  BlockPool pool_;
};

}  // namespace reachd

#endif  // SERVER_GRAPH_PAYLOAD_STORE_H_
