#include "server/graph/digraph.h"

namespace reachd {
namespace {

std::array<uint32_t, 2> WidthsFor(Digraph::Payloads payloads) {
  const uint32_t kinds = payloads.kinds ? PayloadStore::kKindAlone : 0;
  return {payloads.deadlines ? PayloadStore::kWithDeadline : kinds, kinds};
}

bool FitsPayload(const EdgeState& state) {
  return state.size() == 1 && state[0].kind() != kSeeRecord;
}

}  // namespace

size_t Digraph::BytesToCarry(Payloads payloads) const {
  size_t width = 0;
  for (size_t i = 0; i < 2; ++i)
    width += WidthsFor(payloads)[i] > lists_[i].width() ? WidthsFor(payloads)[i] : 0;
  return width * (8 * slots_.capacity() + 2 * edge_count_);
}

void Digraph::SetPayloads(Payloads payloads) {
  for (size_t i = 0; i < 2; ++i) lists_[i].SetWidth(WidthsFor(payloads)[i]);
}

void Digraph::PrefetchWithPayloads(std::span<const Edge> edges) const {
  // Queries are squeezed out first, without a branch.
  std::array<Edge, 32> updates;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  size_t count = 0;
  for (const Edge edge : edges.first(std::min(edges.size(), updates.size()))) {
    updates[count] = edge;
    count += edge.tail != kNoVertex ? 1 : 0;
  }
  for (const auto [tail, head] : std::span(updates).first(count)) {
    out().PrefetchUpdateWithPayload(tail, head);
    in().width() > 0 ? in().PrefetchUpdateWithPayload(head, tail) : in().PrefetchUpdate(head, tail);
  }
}

std::span<const Share> Digraph::RecordOf(Edge edge) const {
  if (const auto found = has_copies() ? copies_.find(edge) : copies_.end(); found != copies_.end())
    return {&found->second, 1};
  const auto found = records_.empty() ? records_.end() : records_.find(edge);
  return found == records_.end() ? std::span<const Share>() : std::span(found->second);
}

EdgeState Digraph::StateOf(Edge edge) const {
  const std::optional<Share> payload = out().Find(edge.tail, edge.head);
  return payload ? StateFrom(edge, *payload) : EdgeState();
}

bool Digraph::HasRecord(const EdgeState& state) const {
  return FitsPayload(state) ? counts_copies_ && state[0].amount() > 0 : !state.empty();
}

void Digraph::SetRecord(Edge edge, const EdgeState& state) {
  if (FitsPayload(state) && HasRecord(state)) {
    copies_[edge] = state[0];
  } else if (has_copies()) {
    copies_.erase(edge);
  }
  if (!FitsPayload(state) && HasRecord(state)) {
    records_.try_emplace(edge, Record(Record::allocator_type(&slots_.account())))
        .first->second.assign(state.begin(), state.end());
  } else if (!records_.empty()) {
    records_.erase(edge);
  }
}

void Digraph::SetEntries(Edge edge, const EdgeState& state) {
  if (state.empty()) {
    DeleteEdge(edge);
    return;
  }
  const Share payload = !FitsPayload(state) ? Share(kSeeRecord, 0)
                        : counts_copies_    ? Share(state[0].kind(), 0)
                                            : state[0];
  if (InsertEdge(edge, payload)) return;
  lists_[0].Set(edge.tail, edge.head, payload);
  lists_[1].Set(edge.head, edge.tail, payload);
}

}  // namespace reachd
