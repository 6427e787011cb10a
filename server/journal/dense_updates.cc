#include "server/journal/dense_updates.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

namespace reachd {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr int kKindBits = 3;
constexpr int kMostVertexBits = 30;
static_assert(static_cast<int>(reach::OperationKind::kDeleteVertex) == (1 << kKindBits) - 1);

size_t BytesPerUpdate(int vertex_bits) { return (kKindBits + 2 * vertex_bits + 7) / 8; }

}  // namespace

std::optional<std::string> EncodeDenseUpdates(const reach::Batch& batch) {
  if (batch.has_names() || batch.NeedsVersion3()) return std::nullopt;
  const std::span<const reach::OperationKind> kinds = batch.kinds();
  const std::span<const uint64_t> from = batch.from_integers();
  const std::span<const uint64_t> to = batch.to_integers();
  uint64_t all = 1;
  for (size_t i = 0; i < kinds.size(); ++i) all |= from[i] | to[i];
  const auto bits = static_cast<int>(std::bit_width(all));
  if (bits > kMostVertexBits) return std::nullopt;

  const size_t stride = BytesPerUpdate(bits);
  std::string bytes(1 + kinds.size() * stride + sizeof(uint64_t), static_cast<char>(bits));
  char* out = bytes.data() + 1;
  for (size_t i = 0; i < kinds.size(); ++i) {
    const uint64_t word = (to[i] << bits | from[i]) << kKindBits | static_cast<uint64_t>(kinds[i]);
    std::memcpy(out, &word, sizeof word);
    out += stride * static_cast<size_t>(!IsQuery(kinds[i]));
  }
  bytes.resize(out - bytes.data());
  return bytes;
}

std::optional<reach::Batch> DecodeDenseUpdates(std::string_view bytes) {
  const int bits = bytes.empty() ? 0 : static_cast<unsigned char>(bytes.front());
  const size_t stride = BytesPerUpdate(bits);
  if (bits < 1 || bits > kMostVertexBits || (bytes.size() - 1) % stride != 0) return std::nullopt;
  bytes.remove_prefix(1);

  const uint64_t mask = (uint64_t{1} << bits) - 1;
  std::vector<reach::OperationKind> kinds(bytes.size() / stride);
  std::vector<uint64_t> from(kinds.size());
  std::vector<uint64_t> to(kinds.size());
  uint64_t faults = 0;
  for (size_t i = 0; i < kinds.size(); ++i, bytes.remove_prefix(stride)) {
    uint64_t word = 0;
    if (bytes.size() >= sizeof word) {
      std::memcpy(&word, bytes.data(), sizeof word);  // A copy of fixed size is one load.
    } else {
      std::memcpy(&word, bytes.data(), stride);
    }
    const uint64_t kind = word & ((1 << kKindBits) - 1);
    kinds[i] = static_cast<reach::OperationKind>(kind);
    from[i] = word >> kKindBits & mask;
    to[i] = word >> (kKindBits + bits) & mask;
    faults |= static_cast<uint64_t>(kind == 0) | (reach::TakesEdge(kinds[i]) ? 0 : to[i]);
  }
  if (faults != 0) return std::nullopt;
  return reach::Batch(std::move(kinds), reach::VertexList(std::move(from)),
                      reach::VertexList(std::move(to)));
}

}  // namespace reachd
