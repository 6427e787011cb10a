#ifndef PROTO_CPP_REACH_BATCH_H_
#define PROTO_CPP_REACH_BATCH_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "reach/vertex.h"

namespace reach {

// The numbers are those of reach.v1.OperationKind.
enum class OperationKind : uint8_t {
  kInsertEdge = 1,
  kDeleteEdge = 2,
  kQuery = 3,
};
inline constexpr OperationKind kLastOperationKind = OperationKind::kQuery;

// Whether the operation names two vertices rather than one.
constexpr bool TakesEdge(OperationKind kind) { return kind <= OperationKind::kDeleteEdge; }

// An ordered list of operations, stored as flat arrays. It owns its vertex names.
class Batch {
 public:
  Batch() = default;

  // A batch over integers alone. The three arrays must be of one length.
  Batch(std::vector<OperationKind> kinds, std::vector<uint64_t> from, std::vector<uint64_t> to);

  void InsertEdge(Vertex from, Vertex to) { Add(OperationKind::kInsertEdge, from, to); }
  void DeleteEdge(Vertex from, Vertex to) { Add(OperationKind::kDeleteEdge, from, to); }
  void Query(Vertex vertex) { Add(OperationKind::kQuery, vertex); }

  // An operation on one vertex has that vertex as `from`.
  void Add(OperationKind kind, Vertex from, Vertex to = 0) {
    if (from.is_integer() && to.is_integer() && !has_names()) {
      from_.push_back(from.integer());
      to_.push_back(to.integer());
    } else {
      AddWithNames(from, to);
    }
    kinds_.push_back(kind);
  }

  void Reserve(size_t operations);

  size_t size() const { return kinds_.size(); }
  bool empty() const { return kinds_.empty(); }
  OperationKind kind(size_t i) const { return kinds_[i]; }

  // These views last until the batch is changed or moved.
  Vertex from(size_t i) const { return Load(from_[i], has_names() && (named_[i] & kFrom) != 0); }
  Vertex to(size_t i) const { return Load(to_[i], has_names() && (named_[i] & kTo) != 0); }

  bool has_names() const { return !named_.empty(); }
  size_t Count(OperationKind kind) const;
  bool HasUpdates() const { return Count(OperationKind::kQuery) < size(); }

  // The memory that the operations take; also a rough upper bound of their size on the wire.
  size_t bytes() const { return size() * kBytesPerOperation + names_.size(); }

  std::span<const OperationKind> kinds() const { return kinds_; }

  // The vertices of a batch without names.
  std::span<const uint64_t> from_integers() const { return from_; }
  std::span<const uint64_t> to_integers() const { return to_; }

 private:
  static constexpr uint8_t kFrom = 1;
  static constexpr uint8_t kTo = 2;
  static constexpr size_t kBytesPerOperation = 18;

  void AddWithNames(Vertex from, Vertex to);
  uint64_t Store(Vertex vertex);
  Vertex Load(uint64_t value, bool named) const {
    if (!named) return value;
    return Vertex::Named({names_.data() + (value >> 32), static_cast<uint32_t>(value)});
  }

  std::vector<OperationKind> kinds_;
  // An integer, or a name's offset in `names_` (high half) and its length (low half).
  std::vector<uint64_t> from_;
  std::vector<uint64_t> to_;
  std::vector<uint8_t> named_;  // kFrom and kTo for each operation; empty until the first name.
  std::string names_;
};

// What a batch did.
struct BatchResult {
  uint64_t revision = 0;
  std::string incarnation;
  std::vector<uint8_t> reachable;  // 1 or 0 for each query, in order.
  uint64_t inserted = 0;
  uint64_t deleted = 0;
  uint64_t no_ops = 0;  // Updates that changed nothing.
};

}  // namespace reach

#endif  // PROTO_CPP_REACH_BATCH_H_
