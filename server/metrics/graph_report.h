#ifndef SERVER_METRICS_GRAPH_REPORT_H_
#define SERVER_METRICS_GRAPH_REPORT_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "reach/batch.h"
#include "server/algorithms/work.h"
#include "server/metrics/latencies.h"

namespace reachd {

// A graph at one revision. The fields are explained at reach.v1.Graph.
struct GraphSummary {
  std::string name;
  std::string algorithm;
  bool parallel_edges = false;
  std::string incarnation;
  uint64_t revision = 0;
  uint64_t vertices = 0;
  uint64_t edges = 0;
  uint64_t source_count = 0;
  std::optional<int> core;
  WorkCounters work;
  bool incomplete = false;
  std::string problem;
  uint64_t memory_bytes = 0;
  uint64_t read_memory_bytes = 0;
  uint32_t named_kinds = 0;
  uint64_t deadlines = 0;
  uint64_t down = 0;
  bool acyclic = false;
  std::shared_ptr<const reach::CheckpointValues> checkpoints;  // Null until it has been loaded.

  bool is_unloaded() const { return checkpoints == nullptr; }
};

// All that is measured about a graph.
struct GraphReport {
  GraphSummary summary;
  std::vector<LatencyReport> latencies;
  uint64_t queued_requests = 0;
  uint64_t queued_bytes = 0;
};

struct ClusterReport {
  uint64_t servers = 0;  // None while this one is cut off.
  uint64_t standby_graphs = 0;
  uint64_t unprotected_graphs = 0;
};

struct ServerReport {
  std::vector<GraphReport> graphs;
  uint64_t memory_bytes = 0;
  uint64_t memory_limit_bytes = 0;
  std::optional<ClusterReport> cluster;
};

}  // namespace reachd

#endif  // SERVER_METRICS_GRAPH_REPORT_H_
