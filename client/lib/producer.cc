#include "reach/producer.h"

#include <utility>

#include "base/errors.h"
#include "client/lib/pipeline.h"

namespace reach {

Producer::Producer(std::unique_ptr<Pipeline> pipeline, size_t batch_size)
    : pipeline_(std::move(pipeline)), batch_size_(batch_size) {}
Producer::Producer(Producer&& other) noexcept = default;
Producer& Producer::operator=(Producer&& other) noexcept = default;
Producer::~Producer() = default;

absl::Status Producer::Add(OperationKind kind, Vertex from, Vertex to, const Traits& traits) {
  if (!from.IsPlainlyValid() || !to.IsPlainlyValid()) {
    RETURN_IF_ERROR(from.Validate());
    RETURN_IF_ERROR(to.Validate());
  }
  if (!traits.empty()) RETURN_IF_ERROR(ValidateTraits(kind, traits));
  batch_.Add(kind, from, to, traits);
  if (batch_.size() < batch_size_ && batch_.bytes() < kFullBatchBytes) return absl::OkStatus();
  return batch_.is_mid_set() ? absl::OkStatus() : Flush();
}

absl::Status Producer::SetEdges(OperationKind kind, Vertex vertex, std::span<const Vertex> members,
                                const Traits& traits) {
  RETURN_IF_ERROR(vertex.Validate());
  RETURN_IF_ERROR(ValidateTraits(kind, traits));
  for (const Vertex member : members) RETURN_IF_ERROR(member.Validate());
  for (const Vertex member : members) batch_.Add(OperationKind::kMember, member);
  return Add(kind, vertex, 0, traits);
}

absl::Status Producer::Flush() {
  if (batch_.empty()) return absl::OkStatus();
  Batch next;
  next.Reserve(batch_.size());
  return pipeline_->Send(std::exchange(batch_, std::move(next)));
}

absl::Status Producer::Send(Batch batch) {
  RETURN_IF_ERROR(Flush());
  return pipeline_->Send(std::move(batch));
}

absl::Status Producer::Finish() {
  RETURN_IF_ERROR(Flush());
  return pipeline_->Finish();
}

ProducerTotals Producer::totals() const { return pipeline_->totals(); }

}  // namespace reach
