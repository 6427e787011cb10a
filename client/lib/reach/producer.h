#ifndef CLIENT_LIB_REACH_PRODUCER_H_
#define CLIENT_LIB_REACH_PRODUCER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "reach/batch.h"

namespace reach {

class Pipeline;

struct ProducerOptions {
  // Receives each batch with its result, in order, on a thread of the producer's. While it runs,
  // no further results are read, which in time slows the sender down.
  std::function<void(const Batch&, const BatchResult&)> on_result;
  // Runs once, on that thread, when the stream is over. Before Finish(), that means it has failed.
  std::function<void()> on_end;
  // Operations are sent once this many have been added.
  size_t batch_size = 16384;
  // If set, the graph must be this incarnation. An incomplete graph takes no other producer.
  std::string incarnation;
  // Fill in each result's `unknown`.
  bool report_unknown = false;

  // For each batch that has none of its own; see reach.v1.Batch.
  std::optional<uint64_t> ttl_start_unix_ms;
};

// A producer also sends once it has this much, which keeps long names well under gRPC's limit.
inline constexpr size_t kFullBatchBytes = size_t{1} << 20;

// What the server has acknowledged.
struct ProducerTotals {
  uint64_t operations = 0;
  uint64_t inserted = 0;
  uint64_t deleted = 0;
  uint64_t no_ops = 0;
  uint64_t queries = 0;
  uint64_t revision = 0;  // After the last batch.
  bool in_doubt = false;  // The server was lost, and may have applied more.
};

// Streams operations to one graph: gathers them into batches, and sends each without waiting for
// the one before. A call blocks only when the server is too far behind.
//
// If it loses the server, it reconnects and resends. Each batch is still applied once, and gets the
// answers that it would have got.
//
// For one thread. Destroying it before Finish() abandons what is not yet acknowledged.
class Producer {
 public:
  Producer(std::unique_ptr<Pipeline> pipeline, size_t batch_size);
  Producer(Producer&& other) noexcept;
  Producer& operator=(Producer&& other) noexcept;
  ~Producer();

  // An invalid vertex, kind or TTL is refused, and the producer stays usable. Any other error is
  // the stream's, and final.
  absl::Status InsertEdge(Vertex from, Vertex to, const Traits& traits = {}) {
    return Add(OperationKind::kInsertEdge, from, to, traits);
  }
  absl::Status DeleteEdge(Vertex from, Vertex to, std::string_view kind = {}) {
    return Add(OperationKind::kDeleteEdge, from, to, {kind});
  }
  absl::Status SetSuccessors(Vertex vertex, const std::vector<Vertex>& members,
                             const Traits& traits = {}) {
    return SetEdges(OperationKind::kSetSuccessors, vertex, members, traits);
  }
  absl::Status SetPredecessors(Vertex vertex, const std::vector<Vertex>& members,
                               const Traits& traits = {}) {
    return SetEdges(OperationKind::kSetPredecessors, vertex, members, traits);
  }
  absl::Status Down(Vertex vertex) { return Add(OperationKind::kVertexDown, vertex); }
  absl::Status Up(Vertex vertex) { return Add(OperationKind::kVertexUp, vertex); }
  absl::Status Down(Vertex from, Vertex to) { return Add(OperationKind::kEdgeDown, from, to); }
  absl::Status Up(Vertex from, Vertex to) { return Add(OperationKind::kEdgeUp, from, to); }
  absl::Status Query(Vertex vertex) { return Add(OperationKind::kQuery, vertex); }
  absl::Status QueryPair(Vertex from, Vertex to) {
    return Add(OperationKind::kQueryPair, from, to);
  }
  absl::Status Add(OperationKind kind, Vertex from, Vertex to = 0, const Traits& traits = {});

  // Sends what has been added.
  absl::Status Flush();

  // Flushes, then sends `batch` as one batch, which is applied whole or not at all.
  absl::Status Send(Batch batch);

  // Flushes, and waits for all results.
  absl::Status Finish();

  ProducerTotals totals() const;

 private:
  absl::Status SetEdges(OperationKind kind, Vertex vertex, std::span<const Vertex> members,
                        const Traits& traits);

  std::unique_ptr<Pipeline> pipeline_;
  size_t batch_size_;
  Batch batch_;
};

}  // namespace reach

#endif  // CLIENT_LIB_REACH_PRODUCER_H_
