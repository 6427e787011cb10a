#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/graph_argument.h"
#include "client/cli/json.h"
#include "client/cli/output.h"

namespace reach::cli {
namespace {

using Window = const v1::LatencySummary& (v1::Latency::*)() const;

void AddRows(const v1::GetMetricsResponse& metrics, const char* title, Window window,
             std::vector<Row>& rows) {
  rows.emplace_back();
  rows.push_back({title, "kind", "count", "p50", "p90", "p99", "p99.9", "max"});
  for (const v1::Latency& latency : metrics.latencies()) {
    const v1::LatencySummary& s = (latency.*window)();
    if (s.count() == 0) continue;
    Row& row =
        rows.emplace_back(Row{"  " + latency.stage(), latency.kind(), FormatCount(s.count())});
    for (const uint64_t time : {s.p50_ns(), s.p90_ns(), s.p99_ns(), s.p999_ns(), s.max_ns()}) {
      row.push_back(FormatDuration(static_cast<double>(time)));
    }
  }
}

std::string FormatMetrics(const v1::GetMetricsResponse& metrics) {
  const v1::Graph& graph = metrics.graph();
  std::vector<Row> rows;
  AddRows(metrics, "Since creation", &v1::Latency::since_creation, rows);
  AddRows(metrics, "Last minute", &v1::Latency::last_minute, rows);
  const std::string size =
      graph.unloaded() ? "size and revision unknown"
                       : fmt::format("{}, {}, revision {}", Counted(graph.vertices(), "vertex"),
                                     Counted(graph.edges(), "edge"), graph.revision());
  return fmt::format(
      "{} ({}): {}, {} waiting\n"
      "Work: {} and {} scanned, {}\n{}\n"
      "In large batches, 1 operation in {} is timed, and every slow one.\n"
      "Memory: {}, of which reads hold {}.\n",
      graph.name(), graph.algorithm(), size, Counted(metrics.queued_requests(), "request"),
      Counted(metrics.work().vertices_scanned(), "vertex"),
      Counted(metrics.work().edges_scanned(), "edge"),
      Counted(metrics.work().recomputations(), "recomputation"), FormatTable(rows, 2),
      metrics.sampling_stride(), FormatBytes(graph.memory_bytes()),
      FormatBytes(graph.read_memory_bytes()));
}

class MetricsCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    graph_.Declare(syntax);
    graph_.DeclareFileFlags(syntax);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const OpenGraph graph, graph_.Open(context, GraphArgument::kAnyGraph));
    ASSIGN_OR_RETURN(const auto metrics, graph.client.GetMetrics(graph.name));
    PrintResult(context.json ? ToJson(metrics) + "\n" : FormatMetrics(metrics));
    return absl::OkStatus();
  }

 private:
  GraphArgument graph_;
};

}  // namespace

void AddMetricsCommand(CommandList& commands) {
  commands.Add<MetricsCommand>("metrics", "Show a graph's latencies and work", "reach metrics net");
}

}  // namespace reach::cli
