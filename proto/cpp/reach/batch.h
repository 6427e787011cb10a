#ifndef PROTO_CPP_REACH_BATCH_H_
#define PROTO_CPP_REACH_BATCH_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "reach/vertex.h"
#include "reach/vertex_list.h"

namespace reach {

// The numbers are those of reach.v1.OperationKind.
enum class OperationKind : uint8_t {
  kInsertEdge = 1,
  kDeleteEdge = 2,
  kQuery = 3,
  kAddSource = 4,
  kRemoveSource = 5,
  kAddVertex = 6,
  kDeleteVertex = 7,
  kQueryPair = 8,
};
inline constexpr OperationKind kLastOperationKind = OperationKind::kQueryPair;

// Whether the operation names two vertices rather than one.
constexpr bool TakesEdge(OperationKind kind) { return static_cast<uint8_t>(kind) % 8 <= 2; }

constexpr bool IsQuery(OperationKind kind) {
  return kind == OperationKind::kQuery || kind == OperationKind::kQueryPair;
}

// Whether it brings its vertices into being.
constexpr bool Adds(OperationKind kind) {
  using enum OperationKind;
  constexpr unsigned kAdding = 1 << static_cast<int>(kInsertEdge) |
                               1 << static_cast<int>(kAddSource) |
                               1 << static_cast<int>(kAddVertex);
  return (kAdding >> static_cast<unsigned>(kind) & 1) != 0;
}

// The fields of reach.v1.Batch that are not operations.
struct BatchOptions {
  std::optional<uint64_t> expected_revision;
  std::string expected_incarnation;
  bool report_changes = false;
  std::string producer_id;
  uint64_t sequence = 0;
  bool completes_graph = false;
  std::optional<uint64_t> sent_after_revision;
  bool report_unknown = false;
  std::string view;
};

// An ordered list of operations, stored as flat arrays. It owns its vertex names.
class Batch {
 public:
  Batch() = default;

  // The three must be of one length.
  Batch(std::vector<OperationKind> kinds, VertexList from, VertexList to);

  void InsertEdge(Vertex from, Vertex to) { Add(OperationKind::kInsertEdge, from, to); }
  void DeleteEdge(Vertex from, Vertex to) { Add(OperationKind::kDeleteEdge, from, to); }
  void Query(Vertex vertex) { Add(OperationKind::kQuery, vertex); }
  void QueryPair(Vertex from, Vertex to) { Add(OperationKind::kQueryPair, from, to); }
  void AddSource(Vertex vertex) { Add(OperationKind::kAddSource, vertex); }
  void RemoveSource(Vertex vertex) { Add(OperationKind::kRemoveSource, vertex); }
  void AddVertex(Vertex vertex) { Add(OperationKind::kAddVertex, vertex); }
  void DeleteVertex(Vertex vertex) { Add(OperationKind::kDeleteVertex, vertex); }

  // An operation on one vertex has that vertex as `from`.
  void Add(OperationKind kind, Vertex from, Vertex to = 0) {
    kinds_.push_back(kind);
    from_.Add(from);
    to_.Add(to);
  }

  void Reserve(size_t operations);

  size_t size() const { return kinds_.size(); }
  bool empty() const { return kinds_.empty(); }
  OperationKind kind(size_t i) const { return kinds_[i]; }

  // These views last until the batch is changed or moved.
  Vertex from(size_t i) const { return from_[i]; }
  Vertex to(size_t i) const { return to_[i]; }

  bool has_names() const { return from_.has_names() || to_.has_names(); }
  size_t Count(OperationKind kind) const;
  size_t CountQueries() const;  // Of both kinds.
  bool HasUpdates() const;

  bool RaisesRevision() const { return options.completes_graph || HasUpdates(); }

  // The memory that the operations take.
  size_t bytes() const { return size() + from_.bytes() + to_.bytes(); }

  std::span<const OperationKind> kinds() const { return kinds_; }

  const VertexList& from_list() const { return from_; }
  const VertexList& to_list() const { return to_; }

  // The vertices of a batch without names.
  std::span<const uint64_t> from_integers() const { return from_.integers(); }
  std::span<const uint64_t> to_integers() const { return to_.integers(); }

  BatchOptions options;

 private:
  std::vector<OperationKind> kinds_;
  VertexList from_;
  VertexList to_;
};

// The vertices that became reachable and unreachable, net, in no particular order.
struct Changes {
  size_t size() const { return gained.size() + lost.size(); }

  VertexList gained;
  VertexList lost;
};

// What a batch did; see reach.v1.BatchResult.
struct BatchResult {
  uint64_t revision = 0;
  std::string incarnation;
  std::vector<uint8_t> reachable;  // 1 or 0 for each query, in order.
  uint64_t inserted = 0;
  uint64_t deleted = 0;
  uint64_t no_ops = 0;
  std::shared_ptr<const Changes> changes;  // Null unless they were asked for.
  bool changes_truncated = false;
  bool repeat = false;
  bool result_forgotten = false;
  std::vector<uint32_t> unknown;  // The positions in `reachable` of vertices that did not exist.
};

}  // namespace reach

#endif  // PROTO_CPP_REACH_BATCH_H_
