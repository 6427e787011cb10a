#include "reach/batch.h"

#include <algorithm>
#include <utility>

namespace reach {
namespace {

// A counter as narrow as the elements lets the compiler compare sixteen at a time.
template <typename Test>
size_t CountIf(std::span<const OperationKind> kinds, Test test) {
  constexpr size_t kStretch = 240;
  size_t total = 0;
  for (size_t first = 0; first < kinds.size(); first += kStretch) {
    uint8_t count = 0;
    for (const OperationKind kind : kinds.subspan(first, std::min(kStretch, kinds.size() - first)))
      count += test(kind) ? 1 : 0;
    total += count;
  }
  return total;
}

}  // namespace

Batch::Batch(std::vector<OperationKind> kinds, VertexList from, VertexList to)
    : kinds_(std::move(kinds)), from_(std::move(from)), to_(std::move(to)) {}

void Batch::Reserve(size_t operations) {
  kinds_.reserve(operations);
  from_.Reserve(operations);
  to_.Reserve(operations);
}

size_t Batch::Count(OperationKind kind) const {
  return CountIf(kinds_, [kind](OperationKind other) { return other == kind; });
}

size_t Batch::CountQueries() const {
  return CountIf(kinds_, [](OperationKind kind) { return IsQuery(kind); });
}

bool Batch::HasUpdates() const { return !std::ranges::all_of(kinds_, IsQuery); }

}  // namespace reach
