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
  bool empty() const {
    return kinds.view().empty() && from.view().empty() && to.view().empty() &&
           kind_numbers.view().empty() && ttls.view().empty();
  }

  wire::Concatenation kinds;
  wire::Concatenation from;
  wire::Concatenation to;
  std::vector<std::string> kind_names;
  wire::Concatenation kind_numbers;
  wire::Concatenation ttls;
};

bool ReadPacked(std::string_view bytes, PackedArrays& arrays) {
  for (wire::Field field; !bytes.empty();) {
    if (!wire::GetField(bytes, field)) return false;
    if (field.IsBytes(kKindNamesField)) arrays.kind_names.emplace_back(field.payload);
    const std::array<wire::Concatenation*, kTtlsField + 1> by_number = {
        nullptr, &arrays.kinds, &arrays.from,         &arrays.to,  nullptr,
        nullptr, nullptr,       &arrays.kind_numbers, &arrays.ttls};
    wire::Concatenation* const array =
        field.number <= kTtlsField ? by_number[field.number] : nullptr;
    if (array == nullptr || (field.type != wire::kBytes && field.type != wire::kVarint)) continue;
    if (!field.payload.empty() && (field.payload.back() & 0x80) != 0) return false;
    array->Append(field.payload);
  }
  return true;
}

template <typename Number>
absl::StatusOr<std::vector<Number>> ReadTraitColumn(const char* name, std::string_view bytes,
                                                    size_t operations, uint64_t largest) {
  std::vector<Number> column;
  column.reserve(std::min(operations, bytes.size()));
  for (uint64_t value = 0; !bytes.empty(); column.push_back(value)) {
    if (!wire::GetVarint(bytes, value)) return Malformed();
    if (value > largest)
      return InvalidArgument("{}[{}] is {}, but may be {} at most", name, column.size(), value,
                             largest);
  }
  if (column.empty() || column.size() == operations) return column;
  return InvalidArgument("{} has {} entries for {} operations; it needs one for each, or none",
                         name, column.size(), operations);
}

// A stored TTL may count from 1970, so the longest that a request may have is checked elsewhere.
absl::StatusOr<TraitList> AssembleTraits(const PackedArrays& arrays,
                                         std::span<const OperationKind> kinds) {
  if (arrays.kind_numbers.view().empty() && arrays.ttls.view().empty()) return TraitList();
  for (const std::string& name : arrays.kind_names) RETURN_IF_ERROR(ValidateKind(name));
  ASSIGN_OR_RETURN(auto numbers, ReadTraitColumn<uint32_t>("edge_kinds", arrays.kind_numbers.view(),
                                                           kinds.size(), arrays.kind_names.size()));
  ASSIGN_OR_RETURN(
      auto ttls, ReadTraitColumn<uint64_t>("ttls_ms", arrays.ttls.view(), kinds.size(), INT64_MAX));
  TraitList traits(arrays.kind_names, std::move(numbers), std::move(ttls));
  for (size_t i = 0; i < kinds.size(); ++i) {
    if ((!TakesKind(kinds[i]) && traits.number(i) != 0) ||
        (!TakesTtl(kinds[i]) && traits.ttl_ms(i) != 0))
      return Prefixed(fmt::format("operation {}", i), ValidateTraits(kinds[i], traits[i]));
  }
  return traits;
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
  ASSIGN_OR_RETURN(TraitList traits, AssembleTraits(arrays, kinds));
  return Batch(std::move(kinds), VertexList(std::move(from)), VertexList(std::move(to)),
               std::move(traits));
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
  ASSIGN_OR_RETURN(TraitList traits, AssembleTraits(arrays.lengths, kinds));
  return Batch({kinds.begin(), kinds.end()}, std::move(from), std::move(to), std::move(traits));
}

struct ReadableOperation {
  uint64_t choice = 0;  // The field number in the oneof, which is also the OperationKind.
  std::string_view from;
  std::string_view to;
  std::vector<std::string_view> members;
  std::string_view kind;
  std::array<uint64_t, 6> numbers{};  // By field.
};

bool ReadFields(std::string_view bytes, bool has_members, ReadableOperation& operation) {
  for (wire::Field field; !bytes.empty();) {
    if (!wire::GetField(bytes, field)) return false;
    if (field.IsBytes(1)) operation.from = field.payload;
    if (field.IsBytes(2)) operation.to = field.payload;
    if (field.IsBytes(2) && has_members) operation.members.push_back(field.payload);
    if (field.IsBytes(3)) operation.kind = field.payload;
    if (field.type == wire::kVarint && field.number < operation.numbers.size())
      wire::GetVarint(field.payload, operation.numbers[field.number]);
  }
  return true;
}

bool ReadOperation(std::string_view bytes, ReadableOperation& operation) {
  for (wire::Field choice; !bytes.empty();) {
    if (!wire::GetField(bytes, choice)) return false;
    const auto kind = static_cast<OperationKind>(std::min(choice.number, kLastKind + 1));
    const bool is_known = choice.number <= kLastKind &&
                          !IsOneOf(kind, OperationKind::kSetPredecessors, OperationKind::kMember);
    if (choice.type != wire::kBytes || (!is_known && choice.number != kNeedsField)) continue;
    if (operation.choice != 0 && operation.choice != choice.number) operation = {};
    operation.choice = choice.number;
    if (!ReadFields(choice.payload, SetsEdges(kind), operation)) return false;
  }
  return true;
}

absl::Status Append(const ReadableOperation& operation, Batch& batch) {
  auto kind = static_cast<OperationKind>(operation.choice);
  if (SetsEdges(kind) && operation.numbers[5] != 0) kind = OperationKind::kSetPredecessors;
  const Vertex from = operation.from;
  const Vertex to = TakesEdge(kind) ? Vertex(operation.to) : Vertex(0);
  if (!from.IsPlainlyValid() || !to.IsPlainlyValid()) [[unlikely]] {
    RETURN_IF_ERROR(from.Validate());
    RETURN_IF_ERROR(to.Validate());
  }
  const Traits traits{TakesKind(kind) ? operation.kind : std::string_view(),
                      std::chrono::milliseconds(TakesTtl(kind) ? operation.numbers[4] : 0)};
  if (!traits.empty()) RETURN_IF_ERROR(ValidateTraits(kind, traits));
  for (const Vertex member : operation.members) {
    RETURN_IF_ERROR(member.Validate());
    batch.Add(OperationKind::kMember, member);
  }
  batch.Add(kind, from, to, traits);
  return absl::OkStatus();
}

// Clients of all versions know a server that is too old by the words of the first error.
absl::Status AppendReadable(std::string_view bytes, size_t index, Batch& batch) {
  constexpr uint64_t kVersion = 3;
  ReadableOperation operation;
  if (!ReadOperation(bytes, operation)) return Malformed();
  if (operation.choice == 0 || (operation.choice == kNeedsField && operation.numbers[1] > kVersion))
    return InvalidArgument("operations[{}] has no kind that this server knows", index);
  if (operation.choice == kNeedsField) return absl::OkStatus();
  absl::Status status = Append(operation, batch);
  return status.ok() ? status : Prefixed(fmt::format("operations[{}]", index), status);
}

absl::Status ValidateSets(const Batch& batch) {
  for (size_t i = batch.Count(OperationKind::kMember) > 0 ? 0 : batch.size(); i < batch.size();
       ++i) {
    if (batch.kind(i) != OperationKind::kMember) continue;
    if (i + 1 == batch.size() ||
        (batch.kind(i + 1) != OperationKind::kMember && !SetsEdges(batch.kind(i + 1))))
      return InvalidArgument(
          "operation {} is a member, but no SET_SUCCESSORS or SET_PREDECESSORS follows", i);
  }
  return absl::OkStatus();
}

bool ReadCheckpoint(std::string_view bytes, std::optional<Checkpoint>& checkpoint) {
  Checkpoint& read = checkpoint ? *checkpoint : checkpoint.emplace();
  for (wire::Field field; !bytes.empty();) {
    if (!wire::GetField(bytes, field)) return false;
    if (field.IsBytes(1)) read.name = field.payload;
    if (field.IsBytes(2)) read.value = field.payload;
    if (field.IsBytes(3)) read.expected_value = field.payload;
  }
  return true;
}

absl::Status ValidateCheckpoint(const Checkpoint& checkpoint) {
  constexpr size_t kLongestName = 128;
  constexpr size_t kLongestValue = 4096;
  const auto& [name, value, expected] = checkpoint;
  if (name.empty() || name.size() > kLongestName || !IsUtf8(name))
    return InvalidArgument("a checkpoint's name must be 1 to {} bytes of UTF-8", kLongestName);
  if (value.size() <= kLongestValue && expected.value_or("").size() <= kLongestValue)
    return absl::OkStatus();
  return InvalidArgument("a checkpoint's value may have {} bytes at most", kLongestValue);
}

bool ReadOption(wire::Field field, BatchOptions& options) {
  if (field.IsBytes(kCheckpointField)) return ReadCheckpoint(field.payload, options.checkpoint);
  if (field.IsBytes(kExpectedIncarnationField)) options.expected_incarnation = field.payload;
  if (field.IsBytes(kProducerIdField)) options.producer_id = field.payload;
  if (field.IsBytes(kViewField)) options.view = field.payload;
  if (field.IsBytes(kExpectedForKindField)) options.expected_for_kind = field.payload;
  if (field.type != wire::kVarint) return true;
  uint64_t value = 0;
  if (!wire::GetVarint(field.payload, value)) return false;
  if (field.number == kExpectedRevisionField) options.expected_revision = value;
  if (field.number == kReportChangesField) options.report_changes = value != 0;
  if (field.number == kReportUnknownField) options.report_unknown = value != 0;
  if (field.number == kSequenceField) options.sequence = value;
  if (field.number == kCompletesGraphField) options.completes_graph = value != 0;
  if (field.number == kSentAfterRevisionField) options.sent_after_revision = value;
  if (field.number == kTtlStartField) options.ttl_start_unix_ms = value;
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
  if (!options.expected_for_kind.empty()) RETURN_IF_ERROR(ValidateKind(options.expected_for_kind));
  if (options.checkpoint) RETURN_IF_ERROR(ValidateCheckpoint(*options.checkpoint));
  if (options.producer_id.empty() == (options.sequence == 0)) return absl::OkStatus();
  return InvalidArgument("producer_id and sequence go together, and sequences start at 1");
}

}  // namespace

absl::StatusOr<Batch> DecodeBatch(std::string_view bytes) {
  Batch batch;
  PackedArrays packed;
  NamedArrays named;
  BatchOptions options;
  size_t readable = 0;
  for (wire::Field field; !bytes.empty();) {
    if (!wire::GetField(bytes, field)) return Malformed();
    if (field.IsBytes(kOperationsField)) {
      RETURN_IF_ERROR(AppendReadable(field.payload, readable++, batch));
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
  RETURN_IF_ERROR(ValidateSets(batch));
  RETURN_IF_ERROR(ValidateOptions(options));
  batch.options = std::move(options);
  return batch;
}

}  // namespace reach
