#include <algorithm>
#include <utility>
#include <vector>

#include "reach/batch_codec.h"
#include "reach/errors.h"
#include "reach/wire.h"

// Like any Protocol Buffers parser, this one skips unknown fields, merges a message that comes in
// several parts, and takes repeated numbers packed or not.
namespace reach {
namespace {

constexpr auto kLastKind = static_cast<uint64_t>(kLastOperationKind);

absl::Status Malformed() { return InvalidArgument("the batch is not a valid reach.v1.Batch"); }

struct PackedArrays {
  std::vector<uint64_t> kinds;
  std::vector<uint64_t> from;
  std::vector<uint64_t> to;
};

bool AppendVarints(std::string_view bytes, std::vector<uint64_t>& values) {
  const size_t start = values.size();
  values.resize(start + std::ranges::count_if(bytes, [](char c) { return (c & 0x80) == 0; }));
  for (uint64_t& value : std::span(values).subspan(start)) {
    if (!wire::GetVarint(bytes, value)) return false;
  }
  return bytes.empty();
}

bool ReadPacked(std::string_view bytes, PackedArrays& arrays) {
  for (wire::Field field; !bytes.empty();) {
    if (!wire::GetField(bytes, field)) return false;
    if (field.number > 3 || (field.type != wire::kBytes && field.type != wire::kVarint)) continue;
    auto& values = field.number == 1 ? arrays.kinds : field.number == 2 ? arrays.from : arrays.to;
    if (!AppendVarints(field.payload, values)) return false;
  }
  return true;
}

absl::StatusOr<Batch> Assemble(PackedArrays arrays) {
  const size_t size = arrays.kinds.size();
  if (arrays.from.size() != size || arrays.to.size() != size) {
    return InvalidArgument(
        "the packed arrays differ in length: {} kinds, {} from_ids, {} to_ids; each operation "
        "needs an entry in all three (0 in to_ids for a query)",
        size, arrays.from.size(), arrays.to.size());
  }
  std::vector<OperationKind> kinds(size);
  for (size_t i = 0; i < size; ++i) {
    if (arrays.kinds[i] - 1 >= kLastKind) {
      return InvalidArgument("packed.kinds[{}] is {}; the known kinds are 1 to {}", i,
                             static_cast<int64_t>(arrays.kinds[i]), kLastKind);
    }
    kinds[i] = static_cast<OperationKind>(arrays.kinds[i]);
    if ((TakesEdge(kinds[i]) ? 0 : arrays.to[i]) != 0) {
      return InvalidArgument(
          "packed.to_ids[{}] must be 0: an operation on one vertex has it in from_ids", i);
    }
  }
  return Batch(std::move(kinds), std::move(arrays.from), std::move(arrays.to));
}

struct ReadableOperation {
  uint64_t kind = 0;  // The field number in the oneof, which is also the OperationKind.
  std::string_view from;
  std::string_view to;
};

bool ReadOperation(std::string_view bytes, ReadableOperation& operation) {
  for (wire::Field choice; !bytes.empty();) {
    if (!wire::GetField(bytes, choice)) return false;
    if (choice.type != wire::kBytes || choice.number > kLastKind) continue;
    if (choice.number != operation.kind) operation = {.kind = choice.number};
    for (wire::Field field; !choice.payload.empty();) {
      if (!wire::GetField(choice.payload, field)) return false;
      if (field.IsBytes(1)) operation.from = field.payload;
      if (field.IsBytes(2)) operation.to = field.payload;
    }
  }
  return true;
}

absl::Status AppendReadable(std::string_view bytes, Batch& batch) {
  ReadableOperation operation;
  if (!ReadOperation(bytes, operation)) return Malformed();
  if (operation.kind == 0) {
    return InvalidArgument("operations[{}] has no kind that this server knows", batch.size());
  }
  const auto kind = static_cast<OperationKind>(operation.kind);
  const Vertex from = operation.from;
  const Vertex to = TakesEdge(kind) ? Vertex(operation.to) : Vertex(0);
  if (!from.IsPlainlyValid() || !to.IsPlainlyValid()) [[unlikely]] {
    absl::Status status = from.Validate();
    status.Update(to.Validate());
    if (!status.ok()) return Prefixed(fmt::format("operations[{}]", batch.size()), status);
  }
  batch.Add(kind, from, to);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Batch> DecodeBatch(std::string_view bytes) {
  Batch readable;
  PackedArrays packed;
  for (wire::Field field; !bytes.empty();) {
    if (!wire::GetField(bytes, field)) return Malformed();
    if (field.IsBytes(1)) RETURN_IF_ERROR(AppendReadable(field.payload, readable));
    if (field.IsBytes(2) && !ReadPacked(field.payload, packed)) return Malformed();
  }
  if (readable.empty()) return Assemble(std::move(packed));
  if (!packed.kinds.empty() || !packed.from.empty() || !packed.to.empty()) {
    return InvalidArgument("the batch has both `operations` and `packed`; use one of the two");
  }
  return readable;
}

}  // namespace reach
