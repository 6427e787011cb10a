#include "client/postgres/mirror.h"

#include <array>
#include <utility>

#include "base/errors.h"
#include "base/text.h"

namespace reach::postgres {
namespace {

constexpr uint64_t kGroupWeight = Feed::kBatchWeight / 6;

}  // namespace

absl::Status Mirror::BeginCopy() {
  ASSIGN_OR_RETURN(replaces_, feed_.MayHaveEdges());
  streams_ = !replaces_ && !counts_;
  return absl::OkStatus();
}

void Mirror::Truncate() {
  rows_.Clear();
  replaces_ = true;
}

absl::Status Mirror::Validate(const KindedEdge& edge) const {
  const std::array statuses = {Vertex::Named(edge.from).Validate(),
                               Vertex::Named(edge.to).Validate(),
                               edge.kind.empty() ? absl::OkStatus() : ValidateKind(edge.kind)};
  for (size_t i = 0; i < table_.columns.size(); ++i) {
    if (statuses[i].ok()) continue;
    return Error(absl::StatusCode::kDataLoss, "column {} of {}, in the row from {} to {}: {}",
                 Identifier(table_.columns[i]), table_.name.sql(), Quoted(edge.from, 40),
                 Quoted(edge.to, 40), MessageOf(statuses[i]));
  }
  return absl::OkStatus();
}

absl::Status Mirror::AddRow(const EdgeCells& cells, int64_t copies) {
  if (!cells[0] || !cells[1]) return absl::OkStatus();
  KindedEdge edge{*cells[0], *cells[1], cells[2].value_or(options_.kind)};
  if (edge.kind == kDefaultKind) edge.kind = {};
  RETURN_IF_ERROR(Validate(edge));
  if (!options_.kind_column.empty()) RETURN_IF_ERROR(feed_.Claim(edge.kind));
  // Smaller batches let the server start sooner.
  return streams_ ? feed_.Add(edge, copies, kGroupWeight) : rows_.Add(edge, copies);
}

absl::Status Mirror::Commit(Lsn position) {
  const bool replaces = std::exchange(replaces_, false);
  if (replaces || (group_end_ != 0 && group_.weight() + rows_.weight() > kGroupWeight))
    RETURN_IF_ERROR(Flush());
  if (replaces) {
    rows_of_edge_.clear();
    RETURN_IF_ERROR(feed_.SubtractPresent(group_));
  }
  if (!counts_ && group_.weight() == 0 && rows_.weight() > kGroupWeight) std::swap(rows_, group_);
  std::string key;
  const auto add = [&](const KindedEdge& edge, int64_t sum) {
    if (!counts_) return group_.Add(edge, sum);
    edge.WriteKey(key);
    const int64_t after = rows_of_edge_[key] += sum;
    if (after == 0) rows_of_edge_.erase(key);
    return group_.Add(edge, int64_t{after > 0} - int64_t{after - sum > 0});
  };
  RETURN_IF_ERROR(rows_.ForEach(add));
  rows_.Clear();
  streams_ = false;
  group_end_ = position;
  return group_.weight() > kGroupWeight ? Flush() : absl::OkStatus();
}

absl::Status Mirror::Flush() {
  if (group_end_ == 0) return absl::OkStatus();
  RETURN_IF_ERROR(before_sending_());
  RETURN_IF_ERROR(feed_.Add(group_));
  return feed_.Settle(std::exchange(group_end_, 0));
}

}  // namespace reach::postgres
