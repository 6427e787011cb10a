#ifndef CLIENT_LIB_REACH_CLIENT_H_
#define CLIENT_LIB_REACH_CLIENT_H_

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "reach/producer.h"
#include "reach/v1/reach.pb.h"

namespace reach {

class Connection;

inline constexpr const char* kDefaultServer = "127.0.0.1:7411";

struct ClientOptions {
  // HOST:PORT, or several separated by commas; the first that answers is used.
  std::string servers = kDefaultServer;
  // For each call but streams. Zero means no limit.
  std::chrono::milliseconds timeout{0};
};

struct GraphOptions {
  std::vector<std::string> sources;
  std::string algorithm;  // Empty for the default.
  bool parallel_edges = false;
};

// A client of reachd. reach.proto says what the calls mean; each blocks until it is answered.
//
// Thread-safe. Copies share one connection, which is made on first use.
class Client {
 public:
  explicit Client(const ClientOptions& options = {});

  absl::StatusOr<v1::Graph> CreateGraph(const std::string& graph,
                                        const GraphOptions& options) const;
  absl::StatusOr<v1::Graph> GetGraph(const std::string& graph) const;
  absl::StatusOr<std::vector<v1::Graph>> ListGraphs() const;
  absl::StatusOr<v1::DeleteGraphResponse> DeleteGraph(const std::string& graph) const;
  absl::StatusOr<v1::GetMetricsResponse> GetMetrics(const std::string& graph) const;

  absl::StatusOr<v1::InsertEdgeResponse> InsertEdge(const std::string& graph, Vertex from,
                                                    Vertex to) const;
  absl::StatusOr<v1::DeleteEdgeResponse> DeleteEdge(const std::string& graph, Vertex from,
                                                    Vertex to) const;
  absl::StatusOr<v1::QueryResponse> Query(const std::string& graph, Vertex vertex) const;
  absl::StatusOr<BatchResult> Apply(const std::string& graph, const Batch& batch) const;

  // Opens a stream, which is hundreds of times faster than one call for each operation.
  absl::StatusOr<Producer> OpenProducer(const std::string& graph,
                                        ProducerOptions options = {}) const;

 private:
  std::shared_ptr<Connection> connection_;
};

}  // namespace reach

#endif  // CLIENT_LIB_REACH_CLIENT_H_
