#ifndef CLIENT_LIB_REACH_CLIENT_H_
#define CLIENT_LIB_REACH_CLIENT_H_

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "reach/batch.h"
#include "reach/producer.h"
#include "reach/v1/reach.pb.h"
#include "reach/watch.h"

namespace grpc {
class Channel;
}

namespace reach {

class Connection;

inline constexpr const char* kDefaultServer = "127.0.0.1:7411";

struct ClientOptions {
  // HOST:PORT, or several separated by commas. A call that a server cannot answer is tried again,
  // with the next if there is one, and takes effect once all the same.
  std::string servers = kDefaultServer;
  // For each call but producers and watches, with all its attempts, and for any connecting. Zero
  // means no limit.
  std::chrono::milliseconds timeout{0};
  // How long a call goes on trying after it has lost its server.
  std::chrono::milliseconds retry_for{30'000};

  // A bearer token, if the server demands one.
  std::string token;

  // Any of the three files, all PEM, turns TLS on too. Without `tls_ca`, the system's CAs are used.
  bool tls = false;
  std::string tls_ca;
  std::string tls_cert;
  std::string tls_key;
};

struct GraphOptions {
  std::vector<std::string> sources;
  std::string algorithm;  // Empty for the default.
  bool parallel_edges = false;
  bool incomplete = false;
  bool acyclic = false;
};

struct PathOptions {
  std::optional<std::string> from;  // Any source if absent.
  // A path is a shortest one, unless only the second is set. Then it may need no search.
  bool shortest = false;
  bool any = false;
};

// At most one of the two vertices; with neither, it goes forwards from the sources.
struct TraverseOptions {
  std::optional<std::string> from;
  std::optional<std::string> to;
  std::optional<uint64_t> depth;
};

struct ReadOptions {
  // This revision or any later one will do, so that a standby may answer.
  std::optional<uint64_t> min_revision;
  // Ask this view instead of the graph's sources. Calls that need no sources pay it no heed.
  std::string view;

  // Both go with the calls whose request has a field of that name. A server that is too old for a
  // filter makes the call fail.
  KindFilter filter;
  bool with_kinds = false;
};

struct ViewOptions {
  std::vector<std::string> sources;
  bool backward = false;    // It has what leads to the sources.
  std::string incarnation;  // If set, the graph must be this one.
  KindFilter filter;
  bool follows_graph = false;  // It has the graph's sources, and none of its own.
};

struct Page {
  uint32_t size = 0;              // 0 for the default.
  std::string token;              // The `next_page_token` of the page before.
  std::optional<bool> reachable;  // For ListNeighbors: only those that are, or are not.
};

// See reach.v1.GetImpactTreeRequest.
struct ImpactTreeOptions {
  std::optional<std::string> vertex;
  uint32_t depth = 0;
  uint32_t width = 0;
};

// See reach.v1.ListCausesRequest.
struct CausesOptions {
  std::optional<std::string> vertex;
  bool with_ways = false;
};

// See reach.v1.LookUpVerticesRequest.
struct LookUpOptions {
  uint32_t max_similar = 0;
  bool count_ancestors = false;
  // If set, it makes one attempt, and waits this long at most.
  std::optional<std::chrono::milliseconds> timeout;
};

// Whether the error says that a request is above the server's --max-batch-bytes.
bool IsRequestTooLarge(const absl::Status& error);

inline CheckpointValues CheckpointsOf(const v1::Graph& graph) {
  CheckpointValues values;
  for (const v1::Checkpoint& each : graph.checkpoints()) values[each.name()] = each.value();
  return values;
}

// Takes one response of a long answer, and returns whether to go on.
template <typename Response>
using ChunkHandler = std::function<bool(const Response&)>;

// A client of reachd. reach.proto says what the calls mean; each blocks until it is answered.
//
// Thread-safe. Copies share one connection, which is made on first use.
class Client {
 public:
  explicit Client(const ClientOptions& options = {});

  // Over a channel that needs no connecting, such as one to a service in the same process.
  Client(const std::shared_ptr<grpc::Channel>& channel, std::chrono::milliseconds timeout);

  absl::StatusOr<v1::Graph> CreateGraph(const std::string& graph,
                                        const GraphOptions& options) const;
  absl::StatusOr<v1::Graph> GetGraph(const std::string& graph) const;
  absl::StatusOr<std::vector<v1::Graph>> ListGraphs() const;
  // With an incarnation, it deletes no other. If an answer is lost, the revision may be too low.
  absl::StatusOr<v1::DeleteGraphResponse> DeleteGraph(const std::string& graph,
                                                      const std::string& incarnation = "") const;
  absl::StatusOr<v1::Graph> SetAlgorithm(const std::string& graph,
                                         const std::string& algorithm) const;
  absl::StatusOr<v1::GetMetricsResponse> GetMetrics(const std::string& graph) const;
  absl::StatusOr<v1::GetClusterResponse> GetCluster() const;  // With the graphs of all pages.

  absl::StatusOr<v1::AddViewResponse> AddView(const std::string& graph, const std::string& view,
                                              const ViewOptions& options) const;
  absl::StatusOr<v1::ListViewsResponse> ListViews(const std::string& graph,
                                                  const ReadOptions& read = {}) const;
  absl::StatusOr<v1::DropViewResponse> DropView(const std::string& graph,
                                                const std::string& view) const;

  absl::StatusOr<v1::InsertEdgeResponse> InsertEdge(const std::string& graph, Vertex from,
                                                    Vertex to, const Traits& traits = {}) const;
  absl::StatusOr<v1::DeleteEdgeResponse> DeleteEdge(const std::string& graph, Vertex from,
                                                    Vertex to, std::string_view kind = {}) const;
  absl::StatusOr<v1::QueryResponse> Query(const std::string& graph, Vertex vertex,
                                          const ReadOptions& read = {}) const;
  // Changes that do not fit into the reply are fetched from the history.
  absl::StatusOr<BatchResult> Apply(const std::string& graph, const Batch& batch) const;

  absl::StatusOr<v1::QueryResponse> QueryFrom(const std::string& graph, Vertex from, Vertex vertex,
                                              const ReadOptions& read = {}) const;

  absl::StatusOr<v1::LookUpVerticesResponse> LookUp(const std::string& graph,
                                                    const std::vector<std::string>& vertices,
                                                    const LookUpOptions& options = {},
                                                    const ReadOptions& read = {}) const;

  absl::StatusOr<v1::ListKindsResponse> ListKinds(const std::string& graph,
                                                  const ReadOptions& read = {}) const;
  absl::StatusOr<v1::SearchVerticesResponse> SearchVertices(const std::string& graph,
                                                            const std::string& text,
                                                            const Page& page = {},
                                                            const ReadOptions& read = {}) const;
  absl::StatusOr<v1::ListNeighborsResponse> ListNeighbors(const std::string& graph, Vertex vertex,
                                                          bool backward, const Page& page = {},
                                                          const ReadOptions& read = {}) const;
  absl::StatusOr<v1::GetImpactTreeResponse> GetImpactTree(const std::string& graph,
                                                          const ImpactTreeOptions& options = {},
                                                          const ReadOptions& read = {}) const;

  // These gather all chunks into one answer. The path is empty if there is none.
  absl::StatusOr<v1::GetPathResponse> GetPath(const std::string& graph, Vertex vertex,
                                              const PathOptions& options = {},
                                              const ReadOptions& read = {}) const;
  absl::StatusOr<BatchResult> WhatIf(const std::string& graph, const Batch& batch) const;
  // Counts the changes, and names up to `sample_size` of either kind.
  absl::StatusOr<v1::WhatIfResponse> SampleWhatIf(const std::string& graph, const Batch& batch,
                                                  uint32_t sample_size) const;
  // See reach.v1.GetImpactRequest.
  absl::StatusOr<v1::GetImpactResponse> GetImpact(const std::string& graph,
                                                  const std::vector<std::string>& vertices = {},
                                                  uint64_t top = 0,
                                                  const ReadOptions& read = {}) const;
  absl::StatusOr<v1::GetChokepointsResponse> GetChokepoints(const std::string& graph, Vertex vertex,
                                                            const ReadOptions& read = {}) const;
  absl::StatusOr<v1::ListDownResponse> ListDown(const std::string& graph,
                                                const ReadOptions& read = {}) const;
  absl::StatusOr<v1::ListCausesResponse> ListCauses(const std::string& graph,
                                                    const CausesOptions& options = {},
                                                    const ReadOptions& read = {}) const;
  // Each cycle is in one piece.
  absl::StatusOr<v1::ListCyclesResponse> ListCycles(const std::string& graph, bool members = false,
                                                    const ReadOptions& read = {}) const;

  // From the sources if there is no `from`.
  absl::Status ListRoutes(const std::string& graph, Vertex vertex,
                          const std::optional<std::string>& from,
                          const ChunkHandler<v1::ListRoutesResponse>& handler,
                          const ReadOptions& read = {}) const;
  absl::Status Traverse(const std::string& graph, const TraverseOptions& options,
                        const ChunkHandler<v1::TraverseResponse>& handler,
                        const ReadOptions& read = {}) const;
  absl::Status ListVertices(const std::string& graph, bool reachable,
                            const ChunkHandler<v1::ListVerticesResponse>& handler,
                            const ReadOptions& read = {}) const;
  absl::Status Export(const std::string& graph, bool with_vertices,
                      const ChunkHandler<v1::ExportResponse>& handler,
                      const ReadOptions& read = {}) const;
  absl::Status ExportAll(const std::string& graph,  // With the vertices, views and kinds.
                         const ChunkHandler<v1::ExportResponse>& handler,
                         const ReadOptions& read = {}) const;

  // Calls `handler` with each event until it says stop. Resumes by itself, with no gap and no
  // repeat, when it is cut off or loses its server. If the history has passed it by then, a watch
  // that began `with_current` gets all that it missed as one change; any other fails.
  absl::Status Watch(const std::string& graph, const WatchOptions& options,
                     const WatchHandler& handler) const;

  // Opens a stream, which is hundreds of times faster than one call for each operation.
  absl::StatusOr<Producer> OpenProducer(const std::string& graph,
                                        ProducerOptions options = {}) const;

 private:
  std::shared_ptr<Connection> connection_;
};

}  // namespace reach

#endif  // CLIENT_LIB_REACH_CLIENT_H_
