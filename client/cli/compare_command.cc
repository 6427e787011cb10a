#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <set>

#include "base/errors.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/output.h"
#include "client/cli/trial_chart.h"
#include "client/formats/batch_file.h"

namespace reach::cli {
namespace {

using reachd::embedded::Trial;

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

class CompareCommand final : public Command {
 public:
  void Declare(Syntax& syntax) override {
    DeclareGraphFile(syntax, "EDGES", edges_path_);
    DeclareOperationsFile(syntax, "OPS", operations_path_);
    DeclareGraphOptions(syntax, graph_, /*with_algorithm=*/false).Required();
    syntax.Option("--algorithm", "SPEC", algorithms_, "May be repeated; all eleven by default")
        .Suggest(AlgorithmNames);
    syntax.Seconds("--time-limit", time_limit_, 0.001, 1e9,
                   "Cut an algorithm off after this long; 5");
    syntax.Option("--svg", "FILE", chart_path_, "Also draw a chart");
    syntax.Group("For EDGES");
    DeclareReading(syntax, reading_);
  }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const auto algorithms, reachd::embedded::SpellAlgorithms(algorithms_));
    ASSIGN_OR_RETURN(const reachd::embedded::TrialInput input, ReadInput());
    std::vector<Trial> trials;
    for (const std::string& algorithm : algorithms) {
      ShowProgress(fmt::format("{} of {}: {}", trials.size() + 1, algorithms.size(), algorithm));
      trials.push_back(RunTrial(algorithm, input));
      trials.back().position = trials.size() - 1;
    }
    ShowProgress("");
    ASSIGN_OR_RETURN(const size_t compared, CheckAgreement(trials));
    std::ranges::sort(trials, {},
                      [](const Trial& trial) { return std::pair(!trial.finished, trial.mean); });
    PrintResult(context.json ? FormatJson(trials, compared) : FormatText(trials, compared));
    return chart_path_.empty() ? absl::OkStatus() : WriteChart(chart_path_, trials);
  }

 private:
  absl::StatusOr<reachd::embedded::TrialInput> ReadInput() const {
    reachd::embedded::TrialInput input{.sources = graph_.sources,
                                       .parallel_edges = graph_.parallel_edges,
                                       .time_limit = time_limit_};
    for (const std::string& source : input.sources) RETURN_IF_ERROR(Vertex(source).Validate());
    const size_t batch_size = ProducerOptions().batch_size;
    ASSIGN_OR_RETURN(input.edges,
                     ReadBatches(edges_path_, GraphFileParser(reading_, PrintNote), batch_size));
    ASSIGN_OR_RETURN(
        input.operations,
        ReadBatches(operations_path_, OperationsFileParser(reading_.encoding), batch_size));
    if (input.operations.empty())
      return InvalidArgument("{} has no operations", Quoted(operations_path_));
    std::set<std::string_view> kinds = {kDefaultKind};
    for (const auto* batches : {&input.edges, &input.operations}) {
      for (const Batch& batch : *batches)
        kinds.insert(batch.traits().names().begin(), batch.traits().names().end());
    }
    if (kinds.size() > kMostKinds + 1)
      return InvalidArgument("the files have more than {} kinds", kMostKinds);
    return input;
  }

  std::string edges_path_;
  std::string operations_path_;
  GraphOptions graph_;
  GraphFileOptions reading_;
  std::vector<std::string> algorithms_;
  std::chrono::milliseconds time_limit_ = std::chrono::seconds(5);
  std::string chart_path_;
};

}  // namespace

void AddCompareCommand(CommandList& commands) {
  commands.Add<CompareCommand>(
      "compare", "Find the best algorithm for your own stream, without a server",
      "reach compare links.txt changes.ops --source uplink --svg chart.svg");
}

}  // namespace reach::cli
