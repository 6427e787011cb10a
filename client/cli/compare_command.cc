#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "client/cli/parsers.h"
#include "client/cli/trial.h"
#include "client/cli/trial_chart.h"
#include "client/formats/batch_file.h"
#include "reach/errors.h"
#include "reach/text.h"

namespace reach::cli {
namespace {

absl::StatusOr<TrialInput> ReadInput(const Arguments& arguments) {
  TrialInput input{.sources = arguments.graph_options.sources,
                   .parallel_edges = arguments.graph_options.parallel_edges,
                   .time_limit = std::chrono::duration<double>(arguments.time_limit)};
  for (const std::string& source : input.sources) RETURN_IF_ERROR(Vertex(source).Validate());
  const size_t batch_size = ProducerOptions().batch_size;
  ASSIGN_OR_RETURN(input.edges,
                   ReadBatches(arguments.edges_file, GraphParser(arguments), batch_size));
  ASSIGN_OR_RETURN(input.operations,
                   ReadBatches(arguments.file, OperationsParser(arguments), batch_size));
  if (input.operations.empty())
    return InvalidArgument("{} has no operations", Quoted(arguments.file));
  return input;
}

// Returns the number of queries that at least two algorithms have answered.
absl::StatusOr<size_t> CheckAgreement(const std::vector<Trial>& trials) {
  const Trial& fullest = *std::ranges::max_element(
      trials, {}, [](const Trial& trial) { return trial.answers.size(); });
  size_t compared = 0;
  for (const Trial& trial : trials) {
    if (&trial == &fullest) continue;
    const auto differs = std::ranges::mismatch(trial.answers, fullest.answers).in1;
    if (differs != trial.answers.end()) {
      return Error(absl::StatusCode::kInternal,
                   "{} and {} disagree on query {}; please report this", trial.algorithm,
                   fullest.algorithm, differs - trial.answers.begin() + 1);
    }
    compared = std::max(compared, trial.answers.size());
  }
  return compared;
}

std::string FormatText(const std::vector<Trial>& trials, size_t compared) {
  std::vector<Row> rows = {{"ALGORITHM", "INSERT", "DELETE", "QUERY", "OVERALL", "SLOWEST"}};
  for (const Trial& trial : trials) {
    Row& row = rows.emplace_back(Row{trial.algorithm});
    for (const Trial::Kind& kind : trial.kinds) {
      row.push_back(kind.count > 0 ? FormatDuration(kind.mean) : "-");
    }
    row.insert(row.end(), {FormatDuration(trial.mean), FormatDuration(trial.slowest)});
    if (!trial.finished) row.push_back("cut off after " + Counted(trial.operations, "operation"));
  }
  std::string text = FormatTable(rows, 1) + "\n";
  if (compared > 0) text += fmt::format("They agree on {}.\n", Counted(compared, "query"));
  return text + (trials.front().finished ? fmt::format("Best: {}\n", trials.front().algorithm)
                                         : "None finished; raise --time-limit.\n");
}

std::string FormatJson(const std::vector<Trial>& trials, size_t compared) {
  std::vector<std::string> objects;
  objects.reserve(trials.size());
  for (const Trial& t : trials) {
    objects.push_back(fmt::format(
        R"({{"algorithm":{},"position":{},"finished":{},"operations":{},"ns_per_insert":{:.1f},"ns_per_delete":{:.1f},)"
        R"("ns_per_query":{:.1f},"ns_per_op":{:.1f},"max_ns":{:.0f},"recomputations":{}}})",
        JsonQuoted(t.algorithm), t.position, t.finished, t.operations, t.kinds[0].mean,
        t.kinds[1].mean, t.kinds[2].mean, t.mean, t.slowest, t.recomputations));
  }
  return fmt::format("{{\"best\":{},\"queries_compared\":{},\"algorithms\":[{}]}}\n",
                     trials.front().finished ? JsonQuoted(trials.front().algorithm) : "null",
                     compared, fmt::join(objects, ","));
}

absl::Status WriteChart(const std::string& path, const std::vector<Trial>& trials) {
  std::ofstream file(path);
  if (file << DrawTrials(trials) << std::flush) return absl::OkStatus();
  return Error(absl::ErrnoToStatusCode(errno), "cannot write {}: {}", Quoted(path),
               std::strerror(errno));
}

}  // namespace

absl::Status Compare(const Arguments& arguments) {
  std::vector<reachd::AlgorithmSpec> algorithms;
  for (const std::string& text :
       arguments.algorithms.empty() ? reachd::AlgorithmNames() : arguments.algorithms) {
    ASSIGN_OR_RETURN(reachd::AlgorithmSpec algorithm, reachd::AlgorithmSpec::Parse(text));
    algorithms.push_back(std::move(algorithm));
  }
  ASSIGN_OR_RETURN(const TrialInput input, ReadInput(arguments));

  std::vector<Trial> trials;
  for (const reachd::AlgorithmSpec& algorithm : algorithms) {
    ShowProgress(
        fmt::format("{} of {}: {}", trials.size() + 1, algorithms.size(), algorithm.ToString()));
    trials.push_back(RunTrial(algorithm, input));
    trials.back().position = trials.size() - 1;
  }
  ShowProgress("");
  ASSIGN_OR_RETURN(const size_t compared, CheckAgreement(trials));
  std::ranges::sort(trials, {},
                    [](const Trial& trial) { return std::pair(!trial.finished, trial.mean); });
  PrintResult(arguments.json ? FormatJson(trials, compared) : FormatText(trials, compared));
  return arguments.svg_file.empty() ? absl::OkStatus() : WriteChart(arguments.svg_file, trials);
}

}  // namespace reach::cli
