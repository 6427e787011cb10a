#include <fmt/chrono.h>
#include <fmt/format.h>

#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "client/cli/output.h"

namespace reach::cli {
namespace {

std::string ServerTable(const v1::GetClusterResponse& cluster) {
  std::vector<Row> rows = {{"SERVER", "ADDRESS", "STATE", "OWNED", "STANDBY"}};
  for (const v1::Server& server : cluster.servers()) {
    rows.push_back({server.id(), server.address(), server.leaving() ? "leaving" : "up",
                    FormatCount(server.owned_graphs()), FormatCount(server.standby_graphs())});
  }
  for (const v1::DeadServer& server : cluster.dead_servers()) {
    const std::tm since = fmt::gmtime(static_cast<std::time_t>(server.since_unix_seconds()));
    rows.push_back(
        {server.id(), server.address(), "dead", "0", "0", fmt::format("{:%FT%TZ}", since)});
  }
  if (!cluster.dead_servers().empty()) {
    for (Row& row : rows) row.resize(6, &row == rows.data() ? "SINCE" : "-");
  }
  return FormatTable(rows, 3);
}

std::string PlacementTable(const v1::GetClusterResponse& cluster) {
  const auto or_dash = [](const std::string& text) { return text.empty() ? "-" : text; };
  std::vector<Row> rows = {{"GRAPH", "OWNER", "STANDBY", "REVISION", "LAG"}};
  for (const v1::Placement& graph : cluster.graphs()) {
    std::vector<std::string> servers;
    std::vector<std::string> lags;
    for (const v1::Standby& standby : graph.standbys()) {
      servers.push_back(standby.server());
      lags.push_back(fmt::format("{}{}", standby.lag(), standby.warm() ? "" : " (not warm)"));
    }
    rows.push_back({graph.graph(), or_dash(graph.owner()),
                    or_dash(fmt::to_string(fmt::join(servers, ","))),
                    graph.unloaded() ? "unknown" : std::to_string(graph.revision()),
                    or_dash(fmt::to_string(fmt::join(lags, ",")))});
    if (!graph.problem().empty()) PrintNote(fmt::format("{}: {}", graph.graph(), graph.problem()));
  }
  return FormatTable(rows, 3);
}

class ClusterCommand final : public Command {
 public:
  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const v1::GetClusterResponse cluster, Client(context.client).GetCluster());
    if (context.json) {
      PrintResult(ToJson(cluster) + "\n");
    } else {
      PrintResult(ServerTable(cluster));
      if (!cluster.graphs().empty()) PrintResult("\n" + PlacementTable(cluster));
    }
    return absl::OkStatus();
  }
};

}  // namespace

void AddClusterCommand(CommandList& commands) {
  commands.Add<ClusterCommand>("cluster", "Show a cluster's servers, and who holds each graph",
                               "reach cluster");
}

}  // namespace reach::cli
