#include "reach/batch.h"

#include <algorithm>
#include <utility>

namespace reach {

Batch::Batch(std::vector<OperationKind> kinds, VertexList from, VertexList to)
    : kinds_(std::move(kinds)), from_(std::move(from)), to_(std::move(to)) {}

void Batch::Reserve(size_t operations) {
  kinds_.reserve(operations);
  from_.Reserve(operations);
  to_.Reserve(operations);
}

size_t Batch::Count(OperationKind kind) const {
  // A counter as narrow as the elements lets the compiler compare sixteen at a time.
  constexpr size_t kStretch = 240;
  size_t total = 0;
  for (size_t first = 0; first < size(); first += kStretch) {
    uint8_t count = 0;
    for (const OperationKind other : kinds().subspan(first, std::min(kStretch, size() - first))) {
      count += other == kind ? 1 : 0;
    }
    total += count;
  }
  return total;
}

}  // namespace reach
