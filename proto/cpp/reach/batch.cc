#include "reach/batch.h"

#include <algorithm>
#include <utility>

namespace reach {

Batch::Batch(std::vector<OperationKind> kinds, std::vector<uint64_t> from, std::vector<uint64_t> to)
    : kinds_(std::move(kinds)), from_(std::move(from)), to_(std::move(to)) {}

void Batch::Reserve(size_t operations) {
  kinds_.reserve(operations);
  from_.reserve(operations);
  to_.reserve(operations);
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

void Batch::AddWithNames(Vertex from, Vertex to) {
  if (!has_names()) named_.resize(size());
  named_.push_back((from.is_integer() ? 0 : kFrom) | (to.is_integer() ? 0 : kTo));
  from_.push_back(Store(from));
  to_.push_back(Store(to));
}

uint64_t Batch::Store(Vertex vertex) {
  if (vertex.is_integer()) return vertex.integer();
  const uint64_t offset = names_.size();
  names_ += vertex.name();
  return offset << 32 | vertex.name().size();
}

}  // namespace reach
