#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "base/errors.h"
#include "base/text.h"
#include "reach/batch_codec.h"
#include "reach/joined_names.h"
#include "reach/wire.h"

// Like any Protocol Buffers parser, this one skips unknown fields, merges a message that comes in
// several parts, and takes repeated numbers packed or not.
namespace reach {
namespace {

constexpr auto kLastKind = static_cast<uint64_t>(kLastOperationKind);

absl::Status Malformed() { return InvalidArgument("the batch is not a valid reach.v1.Batch"); }

// Each array's varints, still encoded.
struct PackedArrays {
  bool empty() const { return kinds.view().empty() && from.view().empty() && to.view().empty(); }

  wire::Concatenation kinds;
  wire::Concatenation from;
  wire::Concatenation to;
};

bool ReadPacked(std::string_view bytes, PackedArrays& arrays) {
  for (wire::Field field; !bytes.empty();) {
    if (!wire::GetField(bytes, field)) return false;
    if (field.number > 3 || (field.type != wire::kBytes && field.type != wire::kVarint)) continue;
    if (!field.payload.empty() && (field.payload.back() & 0x80) != 0) return false;
    (field.number == 1   ? arrays.kinds
     : field.number == 2 ? arrays.from
                         : arrays.to)
        .Append(field.payload);
  }
  return true;
}

// Finds out what the fast path has stumbled over.
absl::Status Diagnose(const PackedArrays& arrays) {
  std::array<std::vector<uint64_t>, 3> columns;
  auto& [kinds, from, to] = columns;
  for (auto [bytes, values] : {std::pair{arrays.kinds.view(), &kinds},
                               {arrays.from.view(), &from},
                               {arrays.to.view(), &to}}) {
    while (!bytes.empty()) {
      if (!wire::GetVarint(bytes, values->emplace_back())) return Malformed();
    }
  }
  if (from.size() != kinds.size() || to.size() != kinds.size()) {
    return InvalidArgument(
        "the packed arrays differ in length: {} kinds, {} from_ids, {} to_ids; each operation "
        "needs an entry in all three (0 in to_ids for a query)",
        kinds.size(), from.size(), to.size());
  }
  for (size_t i = 0; i < kinds.size(); ++i) {
    if (kinds[i] - 1 >= kLastKind) {
      return InvalidArgument("packed.kinds[{}] is {}; the known kinds are 1 to {}", i,
                             static_cast<int64_t>(kinds[i]), kLastKind);
    }
    if (!TakesEdge(static_cast<OperationKind>(kinds[i])) && to[i] != 0) {
      return InvalidArgument(
          "packed.to_ids[{}] must be 0: an operation on one vertex has it in from_ids", i);
    }
  }
  return InvalidArgument("packed.kinds has a padded varint; each kind must take one byte");
}

absl::StatusOr<Batch> Assemble(const PackedArrays& arrays) {
  const std::string_view kind_bytes = arrays.kinds.view();
  std::string_view from_bytes = arrays.from.view();
  std::string_view to_bytes = arrays.to.view();
  const auto* first_kind = reinterpret_cast<const OperationKind*>(kind_bytes.data());
  std::vector<OperationKind> kinds(first_kind, first_kind + kind_bytes.size());
  std::vector<uint64_t> from(kinds.size());
  std::vector<uint64_t> to(kinds.size());
  uint64_t faults = 0;
  for (size_t i = 0; i < kinds.size(); ++i) {
    if (!wire::GetVarintQuickly(from_bytes, from[i]) || !wire::GetVarintQuickly(to_bytes, to[i])) {
      return Diagnose(arrays);
    }
    faults |= static_cast<uint64_t>(static_cast<uint64_t>(kinds[i]) - 1 >= kLastKind);
    faults |= to[i] & (static_cast<uint64_t>(TakesEdge(kinds[i])) - 1);
  }
  if (faults != 0 || !from_bytes.empty() || !to_bytes.empty()) return Diagnose(arrays);
  return Batch(std::move(kinds), VertexList(std::move(from)), VertexList(std::move(to)));
}

// The fields of reach.v1.NamedOperations, the first three as in the packed form.
struct NamedArrays {
  PackedArrays lengths;
  std::string_view from_names;
  std::string_view to_names;
};

bool ReadNamed(std::string_view bytes, NamedArrays& arrays) {
  if (!ReadPacked(bytes, arrays.lengths)) return false;
  for (wire::Field field; wire::GetField(bytes, field);) {
    if (field.IsBytes(4)) arrays.from_names = field.payload;
    if (field.IsBytes(5)) arrays.to_names = field.payload;
  }
  return true;
}

absl::StatusOr<Batch> Assemble(const NamedArrays& arrays) {
  const std::string_view bytes = arrays.lengths.kinds.view();
  const std::span kinds(reinterpret_cast<const OperationKind*>(bytes.data()), bytes.size());
  const auto is_unknown = [](OperationKind kind) {
    return static_cast<uint64_t>(kind) - 1 >= kLastKind;
  };
  if (const auto bad = std::ranges::find_if(kinds, is_unknown); bad != kinds.end()) {
    return InvalidArgument("named.kinds[{}] is unknown; the known kinds are 1 to {}",
                           bad - kinds.begin(), kLastKind);
  }
  using enum JoinedNames::Column;
  ASSIGN_OR_RETURN(VertexList from, JoinedNames::Decode(kinds, kFrom, arrays.lengths.from.view(),
                                                        arrays.from_names));
  ASSIGN_OR_RETURN(VertexList to,
                   JoinedNames::Decode(kinds, kTo, arrays.lengths.to.view(), arrays.to_names));
  return Batch({kinds.begin(), kinds.end()}, std::move(from), std::move(to));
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

bool ReadOption(wire::Field field, BatchOptions& options) {
  if (field.IsBytes(kExpectedIncarnationField)) options.expected_incarnation = field.payload;
  if (field.IsBytes(kProducerIdField)) options.producer_id = field.payload;
  if (field.IsBytes(kViewField)) options.view = field.payload;
  if (field.type != wire::kVarint) return true;
  uint64_t value = 0;
  if (!wire::GetVarint(field.payload, value)) return false;
  if (field.number == kExpectedRevisionField) options.expected_revision = value;
  if (field.number == kReportChangesField) options.report_changes = value != 0;
  if (field.number == kReportUnknownField) options.report_unknown = value != 0;
  if (field.number == kSequenceField) options.sequence = value;
  if (field.number == kCompletesGraphField) options.completes_graph = value != 0;
  if (field.number == kSentAfterRevisionField) options.sent_after_revision = value;
  return true;
}

absl::Status ValidateOptions(const BatchOptions& options) {
  constexpr size_t kLongestId = 128;
  for (const std::string& id : {options.expected_incarnation, options.producer_id, options.view}) {
    if (!IsUtf8(id) || id.size() > kLongestId) {
      return InvalidArgument(
          "expected_incarnation, producer_id and view must be at most {} bytes of UTF-8",
          kLongestId);
    }
  }
  if (options.producer_id.empty() == (options.sequence == 0)) return absl::OkStatus();
  return InvalidArgument("producer_id and sequence go together, and sequences start at 1");
}

}  // namespace

absl::StatusOr<Batch> DecodeBatch(std::string_view bytes) {
  Batch batch;
  PackedArrays packed;
  NamedArrays named;
  BatchOptions options;
  for (wire::Field field; !bytes.empty();) {
    if (!wire::GetField(bytes, field)) return Malformed();
    if (field.IsBytes(kOperationsField)) {
      RETURN_IF_ERROR(AppendReadable(field.payload, batch));
    } else if (field.IsBytes(kNamedField)) {
      if (!ReadNamed(field.payload, named)) return Malformed();
    } else if (!(field.IsBytes(kPackedField) ? ReadPacked(field.payload, packed)
                                             : ReadOption(field, options))) {
      return Malformed();
    }
  }
  if (!named.lengths.empty() || !named.from_names.empty() || !named.to_names.empty()) {
    if (!batch.empty() || !packed.empty())
      return InvalidArgument("the batch has `named` and another form; use just one");
    ASSIGN_OR_RETURN(batch, Assemble(named));
  } else if (batch.empty()) {
    ASSIGN_OR_RETURN(batch, Assemble(packed));
  } else if (!packed.empty()) {
    return InvalidArgument("the batch has both `operations` and `packed`; use one of the two");
  }
  RETURN_IF_ERROR(ValidateOptions(options));
  batch.options = std::move(options);
  return batch;
}

}  // namespace reach
