#include "reach/joined_names.h"

#include <cstdint>
#include <numeric>

#include "base/errors.h"
#include "reach/wire.h"

namespace reach {
namespace {

bool IsAscii(std::string_view text) {
  return (std::reduce(text.begin(), text.end(), char{0}, std::bit_or<char>()) & 0x80) == 0;
}

absl::Status AtOperation(size_t i, const absl::Status& status) {
  return Prefixed(fmt::format("named operation {}", i), status);
}

}  // namespace

JoinedNames::Encoded JoinedNames::Encode(const Batch& batch, Column column) {
  const VertexList& list = column == Column::kFrom ? batch.from_list() : batch.to_list();
  Encoded encoded{.lengths = std::string(2 * list.size() + wire::kMaxVarintBytes, '\0')};
  char* out = encoded.lengths.data();
  // The list's own text will do if it has just these names, and all are short enough to be valid.
  bool is_plain = list.has_names();
  size_t bytes = 0;
  for (size_t i = 0; is_plain && i < list.size(); ++i) {
    const bool named = list.named_[i] != 0;
    const uint64_t length = list.values_[i] & VertexList::kLengthMask & -uint64_t{named};
    is_plain = named == (column == Column::kFrom || TakesEdge(batch.kind(i))) &&
               length <= kMaxVertexNameBytes;
    out = wire::PutVarint(out, length);
    bytes += length;
  }
  if (is_plain && bytes == list.text_.size()) {
    encoded.lengths.resize(out - encoded.lengths.data());
    encoded.names = list.text_;
    return encoded;
  }
  encoded.lengths.resize(wire::kMaxVarintBytes * list.size());
  out = encoded.lengths.data();
  for (size_t i = 0; i < list.size(); ++i) {
    const size_t before = encoded.names.size();
    if (column == Column::kFrom || TakesEdge(batch.kind(i))) {
      const Vertex vertex = list[i];
      vertex.is_integer() ? encoded.names += std::to_string(vertex.integer())
                          : encoded.names += vertex.name();
    }
    out = wire::PutVarint(out, encoded.names.size() - before);
  }
  encoded.lengths.resize(out - encoded.lengths.data());
  return encoded;
}

absl::StatusOr<VertexList> JoinedNames::Decode(std::span<const OperationKind> kinds, Column column,
                                               std::string_view lengths, std::string_view names) {
  const auto mismatch = [column] {
    return InvalidArgument(
        "named.{0}_lengths must have one entry for each kind, and add up to the size of {0}_names; "
        "an operation on one vertex has 0 in to_lengths",
        column == Column::kFrom ? "from" : "to");
  };
  VertexList list;
  list.values_.resize(kinds.size());
  list.named_.resize(kinds.size());
  list.text_ = names;
  size_t offset = 0;
  bool has_names = false;
  for (size_t i = 0; i < kinds.size(); ++i) {
    uint64_t length = 0;
    if (!wire::GetVarint(lengths, length) || length > names.size() - offset) return mismatch();
    const bool is_needed = column == Column::kFrom || TakesEdge(kinds[i]);
    if (is_needed != (length > 0) || length > kMaxVertexNameBytes) [[unlikely]] {
      return is_needed ? AtOperation(i, Vertex::Named(names.substr(offset, length)).Validate())
                       : mismatch();
    }
    bool named = is_needed;
    list.values_[i] = (offset << VertexList::kLengthBits | length) & -uint64_t{named};
    if (static_cast<unsigned char>(list.text_[offset] - '0') <= 9) {
      if (const auto integer = ParseCanonicalDecimal(names.substr(offset, length))) {
        list.values_[i] = *integer;
        named = false;
      }
    }
    list.named_[i] = named ? 1 : 0;
    has_names |= named;
    offset += length;
  }
  if (!lengths.empty() || offset != names.size()) return mismatch();
  if (!has_names) return VertexList(std::move(list.values_));
  if (!IsAscii(names)) RETURN_IF_ERROR(CheckUtf8(list));
  return list;
}

absl::Status JoinedNames::CheckUtf8(const VertexList& list) {
  for (size_t i = 0; i < list.size(); ++i) {
    if (const absl::Status valid = list[i].Validate(); !valid.ok()) return AtOperation(i, valid);
  }
  return absl::OkStatus();
}

}  // namespace reach
