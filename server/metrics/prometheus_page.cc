#include "server/metrics/prometheus_page.h"

#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

#include <array>
#include <cmath>
#include <utility>

namespace reachd {
namespace {

using prometheus::ClientMetric;
using prometheus::MetricFamily;
using prometheus::MetricType;

struct Scalar {
  const char* name;
  const char* help;
  MetricType type;
  uint64_t (*read)(const GraphReport&);
};

constexpr auto kScalars = std::to_array<Scalar>({
    {"reachd_revision", "The graph's revision.", MetricType::Gauge,
     [](const GraphReport& r) { return r.summary.revision; }},
    {"reachd_vertices", "Vertices in the graph.", MetricType::Gauge,
     [](const GraphReport& r) { return r.summary.vertices; }},
    {"reachd_edges", "Edges in the graph.", MetricType::Gauge,
     [](const GraphReport& r) { return r.summary.edges; }},
    {"reachd_deadlines", "Kinds of edges, and sources, that will run out.", MetricType::Gauge,
     [](const GraphReport& r) { return r.summary.deadlines; }},
    {"reachd_down", "Vertices and edges that are marked as down.", MetricType::Gauge,
     [](const GraphReport& r) { return r.summary.down; }},
    {"reachd_graph_problem", "1 if the graph cannot serve, or cannot take writes.",
     MetricType::Gauge,
     [](const GraphReport& r) { return uint64_t{r.summary.problem.empty() ? 0U : 1U}; }},
    {"reachd_graph_memory_bytes", "What the graph takes, with its reads.", MetricType::Gauge,
     [](const GraphReport& r) { return r.summary.memory_bytes; }},
    {"reachd_graph_read_memory_bytes", "What its long reads hold.", MetricType::Gauge,
     [](const GraphReport& r) { return r.summary.read_memory_bytes; }},
    {"reachd_queued_requests", "Requests that wait for the writer thread.", MetricType::Gauge,
     [](const GraphReport& r) { return r.queued_requests; }},
    {"reachd_queued_bytes", "Memory held by the waiting requests.", MetricType::Gauge,
     [](const GraphReport& r) { return r.queued_bytes; }},
    {"reachd_vertices_scanned_total", "Vertices scanned by the algorithm.", MetricType::Counter,
     [](const GraphReport& r) { return r.summary.work.vertices_scanned; }},
    {"reachd_edges_scanned_total", "Edges scanned by the algorithm.", MetricType::Counter,
     [](const GraphReport& r) { return r.summary.work.edges_scanned; }},
    {"reachd_recomputations_total", "Times that the algorithm started from scratch.",
     MetricType::Counter, [](const GraphReport& r) { return r.summary.work.recomputations; }},
});

ClientMetric Number(std::vector<ClientMetric::Label> labels, uint64_t value) {
  ClientMetric metric;
  metric.label = std::move(labels);
  metric.gauge.value = metric.counter.value = static_cast<double>(value);
  return metric;
}

MetricFamily Gauge(const char* name, const char* help, uint64_t value) {
  return {name, help, MetricType::Gauge, {Number({}, value)}};
}

double Seconds(std::chrono::nanoseconds time) {
  return std::chrono::duration<double>(time).count();
}

// As in any Prometheus summary, the count and the sum are of all time, whatever the quantiles
// cover.
MetricFamily LatencyFamily(const char* name, const char* help,
                           LatencySummary LatencyReport::*window,
                           const std::vector<GraphReport>& reports) {
  MetricFamily family{name, help, MetricType::Summary, {}};
  for (const GraphReport& report : reports) {
    for (const LatencyReport& latency : report.latencies) {
      ClientMetric& metric = family.metric.emplace_back();
      metric.label = {{"graph", report.summary.name},
                      {"stage", std::string(latency.stage)},
                      {"kind", std::string(latency.kind)}};
      metric.summary.sample_count = latency.since_creation.count;
      metric.summary.sample_sum = Seconds(latency.since_creation.sum);
      const LatencySummary& s = latency.*window;
      for (const auto& [quantile, time] :
           {std::pair{0.5, s.p50}, {0.9, s.p90}, {0.99, s.p99}, {0.999, s.p999}, {1.0, s.max}}) {
        metric.summary.quantile.push_back({quantile, s.count > 0 ? Seconds(time) : std::nan("")});
      }
    }
  }
  return family;
}

}  // namespace

std::string PrometheusPage(const ServerReport& server) {
  const std::vector<GraphReport>& reports = server.graphs;
  std::vector<MetricFamily> families = {
      Gauge("reachd_memory_bytes", "The server's resident memory.", server.memory_bytes),
      Gauge("reachd_memory_limit_bytes", "Its --max-memory.", server.memory_limit_bytes),
      Gauge("reachd_graphs", "Graphs that this server owns.", reports.size()),
      LatencyFamily("reachd_latency_seconds", "Latency; quantiles of the last minute.",
                    &LatencyReport::last_minute, reports),
      LatencyFamily("reachd_lifetime_latency_seconds", "Latency; quantiles since creation.",
                    &LatencyReport::since_creation, reports)};
  if (const std::optional<ClusterReport>& cluster = server.cluster) {
    families.insert(
        families.end(),
        {Gauge("reachd_cluster_servers", "Live servers; 0 while this one is cut off.",
               cluster->servers),
         Gauge("reachd_cluster_standby_graphs", "Graphs that this server could take over at once.",
               cluster->standby_graphs),
         Gauge("reachd_cluster_unprotected_graphs", "Graphs of this server without a warm standby.",
               cluster->unprotected_graphs)});
  }
  for (const Scalar& scalar : kScalars) {
    families.push_back({scalar.name, scalar.help, scalar.type, {}});
    for (const GraphReport& report : reports) {
      if (report.summary.is_unloaded() && !std::string_view(scalar.name).ends_with("problem"))
        continue;
      families.back().metric.push_back(
          Number({{"graph", report.summary.name}}, scalar.read(report)));
    }
  }
  return prometheus::TextSerializer().Serialize(families);
}

}  // namespace reachd
