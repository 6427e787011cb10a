#include "server/questions/list_copy.h"

#include <algorithm>

namespace reachd {

absl::StatusOr<ListCopy> ListCopy::Of(Walker& walker, std::span<const VertexId> tails,
                                      const SlotBits* left_out) {
  const size_t slots = walker.version().slot_count();
  ListCopy copy(walker.account());
  copy.start_buffer_.Grow((slots + 1) * sizeof(uint64_t));
  uint64_t count = 0;
  for (ListScan scan = walker.Scan(tails, walker.ahead()); !scan.is_done();) {
    RETURN_IF_ERROR(walker.Poll());
    const std::span<const Edge> steps = scan.Next();
    const size_t bytes = (count + steps.size()) * sizeof(VertexId);
    if (bytes > copy.head_buffer_.size()) copy.head_buffer_.Grow(2 * bytes);
    for (const Edge step : steps) {
      copy.heads()[count] = step.head;
      count += left_out != nullptr && left_out->Contains(step.head) ? 0 : 1;
      copy.starts()[step.tail + 1] = count;
    }
  }
  for (size_t v = 0; v < slots; ++v)
    copy.starts()[v + 1] = std::max(copy.starts()[v + 1], copy.starts()[v]);
  RETURN_IF_ERROR(walker.version().Check());
  return copy;
}

}  // namespace reachd
