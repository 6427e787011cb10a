#include <algorithm>
#include <array>
#include <charconv>
#include <memory>

#include "reach/batch_codec.h"
#include "reach/joined_names.h"
#include "reach/wire.h"

namespace reach {
namespace {

constexpr size_t kMaxDigits = 20;
constexpr size_t kMaxHeaderBytes = 1 + wire::kMaxVarintBytes;

// Memory that is not cleared first, since most of a worst-case buffer stays unused.
auto Scratch(size_t bytes) {
  return std::make_unique_for_overwrite<char[]>(bytes);  // NOLINT(modernize-avoid-c-arrays)
}

std::string_view PutIntegers(std::span<const uint64_t> integers, char* start) {
  char* out = start;
  for (const uint64_t integer : integers) out = wire::PutVarintQuickly(out, integer);
  return {start, out};
}

std::string_view KindsOf(const Batch& batch) {
  return {reinterpret_cast<const char*>(batch.kinds().data()), batch.size()};
}

void AppendNumber(unsigned field, uint64_t value, std::string& bytes) {
  std::array<char, kMaxHeaderBytes> buffer = {static_cast<char>(field << 3 | wire::kVarint)};
  bytes.append(buffer.data(), wire::PutVarint(buffer.data() + 1, value));
}

void AppendField(unsigned field, std::string_view text, std::string& bytes) {
  std::array<char, kMaxHeaderBytes> buffer{};
  bytes.append(buffer.data(), wire::PutHeader(buffer.data(), field, text.size())).append(text);
}

void AppendText(unsigned field, std::string_view text, std::string& bytes) {
  if (!text.empty()) AppendField(field, text, bytes);
}

std::string EncodeCheckpoint(const Checkpoint& checkpoint) {
  std::string bytes;
  AppendText(1, checkpoint.name, bytes);
  AppendText(2, checkpoint.value, bytes);
  if (checkpoint.expected_value) AppendField(3, *checkpoint.expected_value, bytes);
  return bytes;
}

std::string EncodeTraits(const Batch& batch) {
  const TraitList& traits = batch.traits();
  std::string bytes;
  const auto append_column = [&](unsigned field, auto value_at) {
    const auto scratch = Scratch(batch.size() * wire::kMaxVarintBytes);
    char* out = scratch.get();
    for (size_t i = 0; i < batch.size(); ++i) out = wire::PutVarint(out, value_at(i));
    AppendText(field, {scratch.get(), out}, bytes);
  };
  for (const std::string& name : traits.names()) AppendText(kKindNamesField, name, bytes);
  if (traits.has_kinds())
    append_column(kKindNumbersField, [&](size_t i) { return traits.number(i); });
  if (traits.has_ttls()) append_column(kTtlsField, [&](size_t i) { return traits.ttl_ms(i); });
  return bytes;
}

// A message whose fields are numbered from 1, and which ends with the batch's traits.
std::string EncodeMessage(unsigned field, const Batch& batch,
                          std::initializer_list<std::string_view> payloads) {
  constexpr size_t kRoomForOptions = 128;
  const std::string traits = EncodeTraits(batch);
  size_t length = traits.size();
  for (const std::string_view payload : payloads) length += wire::FieldSize(payload.size());
  std::string bytes;
  bytes.reserve(wire::FieldSize(length) + kRoomForOptions);
  bytes.resize(wire::FieldSize(length));
  char* out = wire::PutHeader(bytes.data(), field, length);
  for (unsigned number = 1; const std::string_view payload : payloads)
    out = wire::PutBytes(out, number++, payload);
  std::ranges::copy(traits, out);
  return bytes;
}

std::string EncodePacked(const Batch& batch) {
  const size_t room = batch.size() * wire::kMaxVarintBytes;
  const auto scratch = Scratch(2 * room);
  return EncodeMessage(kPackedField, batch,
                       {KindsOf(batch), PutIntegers(batch.from_integers(), scratch.get()),
                        PutIntegers(batch.to_integers(), scratch.get() + room)});
}

Batch IntegerUpdatesOf(const Batch& batch) {
  std::vector<OperationKind> kinds(batch.size());
  std::vector<uint64_t> from(batch.size());
  std::vector<uint64_t> to(batch.size());
  size_t count = 0;
  for (size_t i = 0; i < batch.size(); ++i) {
    kinds[count] = batch.kind(i);
    from[count] = batch.from_integers()[i];
    to[count] = batch.to_integers()[i];
    count += IsQuery(batch.kind(i)) ? 0 : 1;
  }
  kinds.resize(count);
  from.resize(count);
  to.resize(count);
  return {std::move(kinds), VertexList(std::move(from)), VertexList(std::move(to))};
}

std::string_view Spell(Vertex vertex, std::array<char, kMaxDigits>& digits) {
  if (!vertex.is_integer()) return vertex.name();
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), vertex.integer()).ptr};
}

std::string EncodeReadable(const Batch& batch, bool with_queries) {
  const auto scratch =
      Scratch(batch.bytes() + batch.size() * (4 * kMaxHeaderBytes + 2 * kMaxDigits));
  char* out = scratch.get();
  std::array<char, kMaxDigits> from_digits{};
  std::array<char, kMaxDigits> to_digits{};
  for (size_t i = 0; i < batch.size(); ++i) {
    if (IsQuery(batch.kind(i)) && !with_queries) continue;
    const bool edge = TakesEdge(batch.kind(i));
    const std::string_view from = Spell(batch.from(i), from_digits);
    const std::string_view to = edge ? Spell(batch.to(i), to_digits) : "";
    const size_t length = wire::FieldSize(from.size()) + (edge ? wire::FieldSize(to.size()) : 0);
    out = wire::PutHeader(out, kOperationsField, wire::FieldSize(length));
    out = wire::PutHeader(out, static_cast<unsigned>(batch.kind(i)), length);
    out = wire::PutBytes(out, 1, from);
    if (edge) out = wire::PutBytes(out, 2, to);
  }
  return {scratch.get(), out};
}

std::string EncodeJoined(const Batch& batch) {
  const JoinedNames::Encoded from = JoinedNames::Encode(batch, JoinedNames::Column::kFrom);
  const JoinedNames::Encoded to = JoinedNames::Encode(batch, JoinedNames::Column::kTo);
  return EncodeMessage(kNamedField, batch,
                       {KindsOf(batch), from.lengths, to.lengths, from.names, to.names});
}

Batch UpdatesOf(const Batch& batch) {
  Batch updates;
  updates.Reserve(batch.size());
  for (size_t i = 0; i < batch.size(); ++i) {
    if (!IsQuery(batch.kind(i)))
      updates.Add(batch.kind(i), batch.from(i), batch.to(i), batch.traits()[i]);
  }
  return updates;
}

std::string EncodeForVersion3(const Batch& batch) {
  constexpr std::string_view kNeeds =
      "\xA2\x06\x02\x08\x03";  // An Operation with Needs{version: 3}.
  std::string bytes;
  AppendText(kOperationsField, kNeeds, bytes);
  return bytes + (batch.has_names() ? EncodeJoined(batch) : EncodePacked(batch));
}

}  // namespace

std::string EncodeBatch(const Batch& batch, NamesAs form) {
  std::string bytes;
  if (batch.NeedsVersion3()) {
    const bool drops_queries = form == NamesAs::kReadableUpdates && batch.CountQueries() > 0;
    bytes = drops_queries ? EncodeForVersion3(UpdatesOf(batch)) : EncodeForVersion3(batch);
  } else if (batch.has_names()) {
    bytes = form == NamesAs::kJoined ? EncodeJoined(batch)
                                     : EncodeReadable(batch, form == NamesAs::kReadable);
  } else if (form == NamesAs::kReadableUpdates && batch.CountQueries() > 0) {
    bytes = EncodePacked(IntegerUpdatesOf(batch));
  } else if (!batch.empty()) {
    bytes = EncodePacked(batch);
  }
  const BatchOptions& options = batch.options;
  if (options.expected_revision)
    AppendNumber(kExpectedRevisionField, *options.expected_revision, bytes);
  AppendText(kExpectedIncarnationField, options.expected_incarnation, bytes);
  if (options.report_changes) AppendNumber(kReportChangesField, 1, bytes);
  AppendText(kProducerIdField, options.producer_id, bytes);
  if (options.sequence != 0) AppendNumber(kSequenceField, options.sequence, bytes);
  if (options.completes_graph) AppendNumber(kCompletesGraphField, 1, bytes);
  if (options.sent_after_revision) {
    AppendNumber(kSentAfterRevisionField, *options.sent_after_revision, bytes);
  }
  if (options.report_unknown) AppendNumber(kReportUnknownField, 1, bytes);
  AppendText(kViewField, options.view, bytes);
  AppendText(kExpectedForKindField, options.expected_for_kind, bytes);
  if (options.ttl_start_unix_ms) AppendNumber(kTtlStartField, *options.ttl_start_unix_ms, bytes);
  if (options.checkpoint)
    AppendField(kCheckpointField, EncodeCheckpoint(*options.checkpoint), bytes);
  return bytes;
}

}  // namespace reach
