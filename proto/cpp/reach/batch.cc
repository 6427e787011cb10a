#include "reach/batch.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"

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

absl::Status ValidateTraits(OperationKind kind, const Traits& traits) {
  if (!traits.kind.empty() && !TakesKind(kind))
    return InvalidArgument("a kind goes only with inserting, deleting and setting edges");
  if (traits.ttl.count() != 0 && !TakesTtl(kind))
    return InvalidArgument("a TTL goes only with inserting and setting edges, and adding a source");
  if (traits.ttl.count() < 0 || traits.ttl > kLongestTtl)
    return InvalidArgument("a TTL must be from 1 ms to 36,500 days");
  return traits.kind.empty() ? absl::OkStatus() : ValidateKind(traits.kind);
}

Batch::Batch(std::vector<OperationKind> kinds, VertexList from, VertexList to, TraitList traits)
    : kinds_(std::move(kinds)),
      from_(std::move(from)),
      to_(std::move(to)),
      traits_(std::move(traits)) {}

// What every server does anyway need not be said.
void Batch::NoteTraits(OperationKind kind, Traits traits) {
  if (traits.kind == kDefaultKind && Adds(kind) && TakesKind(kind)) traits.kind = {};
  traits_.Set(size(), traits);
}

void Batch::SetEdges(OperationKind kind, Vertex vertex, std::span<const Vertex> members,
                     const Traits& traits) {
  for (const Vertex member : members) Add(OperationKind::kMember, member);
  Add(kind, vertex, 0, traits);
}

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

bool Batch::NeedsVersion3() const {
  return !traits_.empty() || options.checkpoint ||
         CountIf(kinds_, [](OperationKind kind) { return kind > OperationKind::kQueryPair; }) > 0;
}

bool Batch::HasUpdates() const { return !std::ranges::all_of(kinds_, IsQuery); }

}  // namespace reach
