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
  return static_cast<size_t>(std::count(kinds_.begin(), kinds_.end(), kind));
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
