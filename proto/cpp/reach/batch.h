#ifndef PROTO_CPP_REACH_BATCH_H_
#define PROTO_CPP_REACH_BATCH_H_

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "reach/kinds.h"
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
  kSetSuccessors = 9,
  kSetPredecessors = 10,
  kMember = 11,
  kEdgeDown = 12,
  kEdgeUp = 13,
  kVertexDown = 14,
  kVertexUp = 15,
};
inline constexpr OperationKind kLastOperationKind = OperationKind::kVertexUp;

// Without a branch.
constexpr bool IsOneOf(OperationKind kind, std::same_as<OperationKind> auto... kinds) {
  return (((1U << static_cast<unsigned>(kinds)) | ...) >> static_cast<unsigned>(kind) % 32 & 1) !=
         0;
}

// Whether the operation names two vertices rather than one.
constexpr bool TakesEdge(OperationKind kind) {
  using enum OperationKind;
  return IsOneOf(kind, kInsertEdge, kDeleteEdge, kQueryPair, kEdgeDown, kEdgeUp);
}

constexpr bool IsQuery(OperationKind kind) {
  return kind == OperationKind::kQuery || kind == OperationKind::kQueryPair;
}

constexpr bool SetsEdges(OperationKind kind) {
  return IsOneOf(kind, OperationKind::kSetSuccessors, OperationKind::kSetPredecessors);
}

// Whether it brings its vertices into being.
constexpr bool Adds(OperationKind kind) {
  using enum OperationKind;
  return IsOneOf(kind, kInsertEdge, kAddSource, kAddVertex, kSetSuccessors, kSetPredecessors,
                 kMember, kVertexDown);
}

constexpr bool TakesKind(OperationKind kind) {
  return SetsEdges(kind) || IsOneOf(kind, OperationKind::kInsertEdge, OperationKind::kDeleteEdge);
}

constexpr bool TakesTtl(OperationKind kind) {
  return SetsEdges(kind) || IsOneOf(kind, OperationKind::kInsertEdge, OperationKind::kAddSource);
}

// An error unless such an operation may have these.
absl::Status ValidateTraits(OperationKind kind, const Traits& traits);

// See reach.v1.Checkpoint.
struct Checkpoint {
  std::string name;
  std::string value;
  std::optional<std::string> expected_value;
};
using CheckpointValues = std::map<std::string, std::string>;  // By name.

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
  std::string expected_for_kind;
  std::optional<uint64_t> ttl_start_unix_ms;
  std::optional<Checkpoint> checkpoint;
};

// An ordered list of operations, stored as flat arrays. It owns its vertex names.
class Batch {
 public:
  Batch() = default;

  // The three must be of one length.
  Batch(std::vector<OperationKind> kinds, VertexList from, VertexList to, TraitList traits = {});

  void InsertEdge(Vertex from, Vertex to, const Traits& traits = {}) {
    Add(OperationKind::kInsertEdge, from, to, traits);
  }
  void DeleteEdge(Vertex from, Vertex to, std::string_view kind = {}) {
    Add(OperationKind::kDeleteEdge, from, to, {kind});
  }
  void SetSuccessors(Vertex vertex, const std::vector<Vertex>& members, const Traits& traits = {}) {
    SetEdges(OperationKind::kSetSuccessors, vertex, members, traits);
  }
  void SetPredecessors(Vertex vertex, const std::vector<Vertex>& members,
                       const Traits& traits = {}) {
    SetEdges(OperationKind::kSetPredecessors, vertex, members, traits);
  }
  void Query(Vertex vertex) { Add(OperationKind::kQuery, vertex); }
  void QueryPair(Vertex from, Vertex to) { Add(OperationKind::kQueryPair, from, to); }
  void AddSource(Vertex vertex, std::chrono::milliseconds ttl = {}) {
    Add(OperationKind::kAddSource, vertex, 0, {.ttl = ttl});
  }
  void RemoveSource(Vertex vertex) { Add(OperationKind::kRemoveSource, vertex); }
  void AddVertex(Vertex vertex) { Add(OperationKind::kAddVertex, vertex); }
  void DeleteVertex(Vertex vertex) { Add(OperationKind::kDeleteVertex, vertex); }
  void Down(Vertex vertex) { Add(OperationKind::kVertexDown, vertex); }
  void Up(Vertex vertex) { Add(OperationKind::kVertexUp, vertex); }
  void Down(Vertex from, Vertex to) { Add(OperationKind::kEdgeDown, from, to); }
  void Up(Vertex from, Vertex to) { Add(OperationKind::kEdgeUp, from, to); }

  // An operation on one vertex has that vertex as `from`.
  void Add(OperationKind kind, Vertex from, Vertex to = 0, const Traits& traits = {}) {
    if (!traits.empty()) [[unlikely]]
      NoteTraits(kind, traits);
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
  const TraitList& traits() const { return traits_; }

  bool has_names() const { return from_.has_names() || to_.has_names(); }
  size_t Count(OperationKind kind) const;
  size_t CountQueries() const;  // Of both kinds.
  bool HasUpdates() const;

  bool NeedsVersion3() const;  // See reach.v1.Needs.
  bool is_mid_set() const { return !empty() && kinds_.back() == OperationKind::kMember; }
  bool RaisesRevision() const {
    return options.completes_graph || options.checkpoint || HasUpdates();
  }

  // The memory that the operations take.
  size_t bytes() const { return size() + from_.bytes() + to_.bytes() + traits_.bytes(); }

  std::span<const OperationKind> kinds() const { return kinds_; }

  const VertexList& from_list() const { return from_; }
  const VertexList& to_list() const { return to_; }

  // The vertices of a batch without names.
  std::span<const uint64_t> from_integers() const { return from_.integers(); }
  std::span<const uint64_t> to_integers() const { return to_.integers(); }

  BatchOptions options;

 private:
  void NoteTraits(OperationKind kind, Traits traits);
  void SetEdges(OperationKind kind, Vertex vertex, std::span<const Vertex> members,
                const Traits& traits);

  std::vector<OperationKind> kinds_;
  VertexList from_;
  VertexList to_;
  TraitList traits_;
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
