#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <thread>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/screen.h"

namespace reach::cli {
namespace {

// One graph at one moment.
struct Reading {
  v1::Graph graph;
  std::chrono::steady_clock::time_point time;
  uint64_t updates = 0;
  uint64_t queries = 0;
  uint64_t queued = 0;
  uint64_t operation_p99 = 0;  // Of the last minute, for the slowest kind.
  uint64_t request_p99 = 0;
  double update_rate = 0;
  double query_rate = 0;
};

Reading ToReading(const v1::GetMetricsResponse& metrics) {
  Reading reading{.graph = metrics.graph(),
                  .time = std::chrono::steady_clock::now(),
                  .queued = metrics.queued_requests()};
  for (const v1::Latency& latency : metrics.latencies()) {
    const uint64_t p99 = latency.last_minute().p99_ns();
    if (latency.stage() == "request") reading.request_p99 = std::max(reading.request_p99, p99);
    if (latency.stage() != "algorithm" || latency.kind() == "batch") continue;
    (latency.kind() == "query" ? reading.queries : reading.updates) +=
        latency.since_creation().count();
    reading.operation_p99 = std::max(reading.operation_p99, p99);
  }
  return reading;
}

// Reads all graphs again and again, and works out their rates.
class Poller {
 public:
  explicit Poller(const ClientOptions& options) : client_(options) {}

  // The busiest graph comes first.
  absl::StatusOr<std::vector<Reading>> Poll() {
    ASSIGN_OR_RETURN(const std::vector<v1::Graph> graphs, client_.ListGraphs());
    std::vector<Reading> readings;
    for (const v1::Graph& graph : graphs) {
      const auto metrics = client_.GetMetrics(graph.name());
      if (absl::IsNotFound(metrics.status())) continue;
      RETURN_IF_ERROR(metrics.status());
      AddRates(readings.emplace_back(ToReading(*metrics)));
    }
    previous_.clear();
    for (const Reading& reading : readings) previous_[reading.graph.incarnation()] = reading;
    std::ranges::stable_sort(readings, std::greater(),
                             [](const Reading& r) { return r.update_rate + r.query_rate; });
    return readings;
  }

 private:
  void AddRates(Reading& now) const {
    const auto found = previous_.find(now.graph.incarnation());
    if (found == previous_.end()) return;
    const Reading& before = found->second;
    const double seconds = std::chrono::duration<double>(now.time - before.time).count();
    // The counts start again when the server does.
    now.update_rate =
        static_cast<double>(now.updates - std::min(before.updates, now.updates)) / seconds;
    now.query_rate =
        static_cast<double>(now.queries - std::min(before.queries, now.queries)) / seconds;
  }

  Client client_;
  std::map<std::string, Reading> previous_;
};

std::string Brief(double number) {
  for (const char* unit : {"", "k", "M"}) {
    if (number < 999.5)
      return fmt::format("{:.{}f}{}", number, *unit != '\0' && number < 9.95 ? 1 : 0, unit);
    number /= 1000;
  }
  return fmt::format("{:.1f}G", number);
}

std::string FormatReadings(const std::vector<Reading>& readings) {
  const auto latency = [](uint64_t time) {
    return time == 0 ? "-" : FormatDuration(static_cast<double>(time));
  };
  std::vector<Row> rows = {
      {"GRAPH", "ALGO", "EDGES", "UPDATE/S", "QUERY/S", "OP P99", "REQ P99", "QUEUE", "CORE"}};
  for (const Reading& r : readings) {
    rows.push_back({r.graph.name(), r.graph.algorithm().substr(0, r.graph.algorithm().find(':')),
                    r.graph.unloaded() ? "unknown" : Brief(static_cast<double>(r.graph.edges())),
                    Brief(r.update_rate), Brief(r.query_rate), latency(r.operation_p99),
                    latency(r.request_p99), std::to_string(r.queued),
                    r.graph.has_core() ? std::to_string(r.graph.core()) : "-"});
  }
  return FormatTable(rows, 2);
}

std::string FormatReadingsAsJson(const std::vector<Reading>& readings) {
  std::string text;
  for (const Reading& r : readings) {
    text += fmt::format(
        R"({{"graph":{},"updates_per_second":{:.1f},"queries_per_second":{:.1f},)"
        R"("operation_p99_ns":{},"request_p99_ns":{},"queued_requests":{},"core":{}}})"
        "\n",
        JsonQuoted(r.graph.name()), r.update_rate, r.query_rate, r.operation_p99, r.request_p99,
        r.queued, r.graph.has_core() ? std::to_string(r.graph.core()) : "null");
  }
  return text;
}

absl::Status ShowLive(ClientOptions options, std::chrono::milliseconds interval) {
  Screen screen;
  // The keyboard is not read during a call, so no call may hang.
  if (options.timeout.count() == 0) options.timeout = std::chrono::seconds(3);
  Poller poller(options);
  auto readings = poller.Poll();
  RETURN_IF_ERROR(readings.status());
  while (true) {
    screen.Draw(readings.ok() ? fmt::format("{}: {}; latencies of the last minute; q quits\n\n{}",
                                            options.servers, Counted(readings->size(), "graph"),
                                            FormatReadings(*readings))
                              : MessageOf(readings.status()) + "\n\nTrying again; q quits");
    if (!screen.Wait(interval)) return absl::OkStatus();
    readings = poller.Poll();
  }
}

class TopCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.Seconds("--interval", interval_, 0.05, 3600,
                   "Between readings. Outside a terminal, one table is printed");
  }

  absl::Status Run(const Context& context) override {
    if (!context.json && isatty(STDOUT_FILENO) != 0) return ShowLive(context.client, interval_);
    Poller poller(context.client);
    RETURN_IF_ERROR(poller.Poll().status());
    std::this_thread::sleep_for(interval_);
    ASSIGN_OR_RETURN(const std::vector<Reading> readings, poller.Poll());
    PrintResult(context.json ? FormatReadingsAsJson(readings) : FormatReadings(readings));
    return absl::OkStatus();
  }

 private:
  std::chrono::milliseconds interval_ = std::chrono::seconds(1);
};

}  // namespace

void AddTopCommand(CommandList& commands) {
  commands.Add<TopCommand>("top", "Show all graphs' rates and latencies, live", "reach top");
}

}  // namespace reach::cli
