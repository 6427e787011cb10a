// Marks, causes, cycles and acyclic graphs, in this process.

#include <fmt/format.h>

#include <random>
#include <set>

#include "base/errors.h"
#include "client/formats/batch_file.h"
#include "server/questions/causes.h"
#include "server/questions/cycles.h"
#include "tests/bench/workload.h"

namespace reach::bench {
namespace {

void LoadInitialGraph(const Workload& workload, reachd::Engine& engine) {
  engine.AddSource(0);
  for (const Batch& batch : workload.edges) engine.Apply(batch);
}

template <typename Question>
absl::StatusOr<typename Question::Answer> AnswerHere(reachd::Engine& engine,
                                                     const Question& question) {
  const reachd::GraphSummary summary;
  reachd::Leftovers leftovers;
  reachd::Asking asking{engine, engine.main_view(), summary, leftovers};
  ASSIGN_OR_RETURN(auto begun, question.Begin(asking));
  if (auto* read = std::get_if<1>(&begun)) return read->run(read->walker);
  return std::get<0>(std::move(begun));
}

double TimeOf(reachd::Engine& engine, const Batch& batch) {
  const Stopwatch running;
  engine.Apply(batch);
  return running.nanoseconds();
}

// The edges that lead to a vertex or from it.
Batch EdgesAt(const reachd::Engine& engine, reachd::VertexId v, OperationKind kind) {
  const reachd::Lens lens(engine.graph());
  const reachd::VertexNames& names = engine.names();
  Batch batch;
  for (const reachd::VertexId w : lens.Predecessors(v))
    batch.Add(kind, names.NameOf(w), names.NameOf(v));
  for (const reachd::VertexId w : lens.Successors(v))
    batch.Add(kind, names.NameOf(v), names.NameOf(w));
  return batch;
}

std::vector<Batch> WithSomeTurned(const Workload& workload, size_t batch_size) {
  std::vector<Batch> batches;
  uint64_t updates = 0;
  for (uint64_t insertions = 0; const auto* part : {&workload.edges, &workload.operations}) {
    for (const Batch& batch : *part) {
      for (size_t i = 0; i < batch.size(); ++i) {
        if (IsQuery(batch.kind(i))) continue;
        if (updates++ % batch_size == 0) batches.emplace_back();
        const bool turns = batch.kind(i) == OperationKind::kInsertEdge && ++insertions % 100 == 0;
        batches.back().Add(batch.kind(i), turns ? batch.to(i) : batch.from(i),
                           turns ? batch.from(i) : batch.to(i));
      }
    }
  }
  return batches;
}

}  // namespace

// An operation is an edge here. The digest is of the components' sizes, from the least.
absl::StatusOr<Report> RunCycles(const Options& options) {
  ASSIGN_OR_RETURN(const Workload workload, ReadWorkload(options));
  reachd::Engine engine({.algorithm = reachd::AlgorithmSpec::None()});
  LoadInitialGraph(workload, engine);
  const Stopwatch running;
  ASSIGN_OR_RETURN(const auto found, AnswerHere(engine, reachd::CyclesQuestion()));
  Report report;
  report.Add("ns_per_op", running.nanoseconds() / static_cast<double>(engine.edge_count()));
  std::multiset<uint64_t> sizes;
  for (const auto& component : found.components) sizes.insert(component.size);
  report.answers_sha256 = Sha256(fmt::to_string(fmt::join(sizes, "\n")));
  return report;
}

// All updates, the initial edges too, with each hundredth insertion turned around. The digest is of
// the positions of the batches that are refused.
absl::StatusOr<Report> RunAcyclic(const Options& options) {
  ASSIGN_OR_RETURN(const Workload workload, ReadWorkload(options));
  const std::vector<Batch> batches = WithSomeTurned(workload, options.batch_size);
  ASSIGN_OR_RETURN(const auto algorithm, AlgorithmOf(options));
  reachd::Engine engine({.algorithm = algorithm, .acyclic = true});
  engine.AddSource(0);
  std::vector<size_t> refused;
  const Stopwatch running;
  for (size_t i = 0; i < batches.size(); ++i) {
    reachd::Transaction transaction(engine, batches[i], reachd::Transaction::kTentative);
    transaction.Run().ok() ? static_cast<void>(transaction.Commit()) : refused.push_back(i);
  }
  Report report;
  report.Add("ns_per_op", running.nanoseconds() / static_cast<double>(CountOperations(batches)));
  report.Add("refused", static_cast<double>(refused.size()));
  report.answers_sha256 = Sha256(fmt::to_string(fmt::join(refused, "\n")));
  return report;
}

absl::StatusOr<Report> RunDown(const Options& options) {
  constexpr int kRounds = 2000;
  constexpr int kMarks = 100;
  ASSIGN_OR_RETURN(const Workload workload, ReadWorkload(options));
  ASSIGN_OR_RETURN(const auto algorithm, AlgorithmOf(options));
  reachd::Engine engine({.algorithm = reachd::AlgorithmSpec::None()});
  LoadInitialGraph(workload, engine);
  const double search = TimeSearch(workload.edges);
  engine.SetAlgorithm(algorithm);

  // The end of a random edge, so that hubs have their share.
  std::mt19937_64 random(1);
  const auto draw = [&] {
    const Batch& batch = workload.edges[random() % workload.edges.size()];
    const size_t i = random() % batch.size();
    return std::pair(batch.from(i), batch.to(i));
  };
  std::array<double, 2> times{};  // By marks, and by edges.
  for (int round = 0; round < kRounds; ++round) {
    const Vertex vertex = draw().second;
    std::array<std::array<Batch, 2>, 2> ways;
    ways[0][0].Down(vertex);
    ways[0][1].Up(vertex);
    ways[1] = {EdgesAt(engine, engine.Find(vertex), OperationKind::kDeleteEdge),
               EdgesAt(engine, engine.Find(vertex), OperationKind::kInsertEdge)};
    for (const int way : {round % 2, 1 - round % 2}) {
      for (const Batch& batch : ways[way]) times[way] += TimeOf(engine, batch);
    }
  }

  Batch outage;
  for (int i = 0; i < kMarks; ++i) {
    const auto [from, to] = draw();
    i % 2 == 0 ? outage.Down(to) : outage.Down(from, to);
  }
  engine.Apply(outage);
  const Stopwatch asking;
  ASSIGN_OR_RETURN(const auto found, AnswerHere(engine, reachd::CausesQuestion()));
  Report report;
  report.Add("causes_percent_of_search", 100 * asking.nanoseconds() / search);
  report.Add("causes", static_cast<double>(found.causes.size()));
  report.Add("search_ms", search / 1e6);
  report.Add("down_and_up_against_edges", times[0] / times[1]);
  return report;
}

}  // namespace reach::bench
